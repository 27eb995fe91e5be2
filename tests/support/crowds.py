"""Random models with many classes, of every kind that the decomposition must serve."""

from dataclasses import replace

import numpy as np

from wcmdp_dsl.model import ArmBatch, Budgets, Declaration, Menu, Model, Objective, Transitions, Use

CHAINS = ("dense", "sparse", "shared_targets", "deterministic", "resting")


def crowd(seed, classes=40, steps=1, discount=1.0):
    """Up to `classes` classes in each of one or two batches, whose arrays may depend on `steps` steps.

    Arms may be periodic or multichain, rows may repeat, rewards may tie, and any axis may be compact. The
    limits lie near what a random decision uses at the start: they are often tight, and some cannot be kept.
    """
    random = np.random.default_rng(seed)
    sizes = random.choice([1, 1, 5], random.integers(1, 3))
    families = [range(end - size, end) for end, size in zip(np.cumsum(sizes), sizes, strict=True)]
    batches = []
    for _ in range(random.integers(1, 3)):
        batch = _batch(random, int(random.integers(classes // 4 + 1, classes + 1)), steps, families)
        batches.append(replace(batch, order=batch.order + sum(len(other.order) for other in batches)))
    objective = Objective("discounted", discount=discount) if discount < 1 else Objective("average")
    ends = np.full((1, sizes.sum()), np.inf)
    model = Model(
        "crowd", tuple(batches), Budgets(tuple(f"r{n}" for n in range(sizes.sum())), -ends, ends), objective
    )
    return replace(model, budgets=_limits(random, model, steps))


def _limits(random, model, steps):
    menu = Menu(model, model.start)
    picks = (random.random(menu.shape) * menu.allowed).argmax(axis=1)
    use = menu.use(np.eye(menu.shape[1])[picks] * model.start.counts[:, None])
    limit = use * random.uniform(0.8, 1.1, (random.choice([1, steps]), len(use)))
    kinds = random.choice(["<=", "==", ">=", "both"], len(use), p=[0.6, 0.15, 0.15, 0.1])
    lower = np.where(kinds == "<=", -np.inf, limit - 0.1 * np.abs(limit) * (kinds == "both"))
    return replace(model.budgets, lower=lower, upper=np.where(kinds == ">=", np.inf, limit))


def _batch(random, classes, steps, families):
    actions, states = int(random.integers(2, 4)), int(random.integers(1, 6))
    kinds = int(random.choice([classes, classes, 3]))

    def shape():
        return (
            random.choice([1, steps]),
            *(random.choice([1, n], p=[0.2, 0.8]) for n in (kinds, actions, states)),
        )

    def by_class(array):
        return array if array is None or array.shape[1] == 1 else array[:, np.arange(classes) % kinds]

    allowed = random.random(shape()) < random.choice([0.8, 1])
    allowed[:, :, 0] |= ~allowed.any(axis=2)
    uses = []
    for family in families:
        amounts = [[0, 1], [0, 0.5, 1.25, 2], [-1, 0, 1, 1.5]][random.integers(3)]
        amount = random.choice(np.array(amounts, float), (*shape()[:2], actions, shape()[3]))
        amount[:, :, 0] *= random.random() < 0.3
        members = (1, kinds, 1, 1) if random.random() < 0.7 else shape()
        uses.append(Use(by_class(amount), by_class(random.choice(family, members))))
    counts = random.choice([[1], [0, 1, 4], [1, 1000]][random.integers(3)], classes)
    counts[0] = max(counts[0], 1)
    return ArmBatch(
        declaration=Declaration("arm", "kind"),
        variables=("state",),
        states=tuple((state,) for state in range(states)),
        actions=tuple(f"action{action}" for action in range(actions)),
        labels=np.arange(classes).astype(str),
        order=np.arange(classes),
        start=random.multinomial(counts, np.full(states, 1 / states)),
        transitions=Transitions(*map(by_class, _chain(random, (*shape()[:2], actions, states)))),
        rewards=by_class(random.normal(size=shape()).round(random.choice([0, 6]))),
        allowed=by_class(allowed),
        uses=tuple(uses),
        terminal=np.zeros((1, 1)),
    )


def _chain(random, shape):
    """Probabilities and targets."""
    kind, states = random.choice(CHAINS), shape[-1]
    if kind in ("dense", "resting"):
        probabilities = random.dirichlet(np.ones(states), shape)
        if kind == "resting":
            probabilities[:, :, 0] = np.eye(states)
        return probabilities, None
    width = 1 if kind == "deterministic" else min(2, states)
    rows = (1, 1, *shape[2:]) if kind == "shared_targets" else shape
    return random.dirichlet(np.ones(width), shape), random.random((*rows, states)).argsort()[..., :width]
