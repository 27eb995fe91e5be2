"""The bundled examples, and random models with every awkward feature."""

from dataclasses import replace
from functools import cache

import numpy as np
from hypothesis import strategies as st

import wcmdp_dsl as wc
from wcmdp_dsl.model import ArmBatch, Budgets, Declaration, Menu, Model, Objective, Transitions, Use
from wcmdp_dsl.model.budgets import with_whole_limits

CRITERIA = ("average", "total", "discounted")


@cache
def _example(name, params):
    return wc.load(name, {key: list(value) if isinstance(value, tuple) else value for key, value in params})


def example(name, /, **params):
    return _example(name, tuple((key, tuple(v) if isinstance(v, list) else v) for key, v in params.items()))


def random_model(seed, criterion=None, most_arms=6):
    """Ragged classes, `when`, fractional and negative uses, and `<=`, `==` and `>=` budgets.

    The limits lie near what one random decision uses at the start, so they are often tight and sometimes
    cannot be kept.
    """
    random = np.random.default_rng(seed)
    criterion = criterion or CRITERIA[random.integers(3)]
    objective = Objective(
        criterion,
        sense=("maximize", "minimize")[random.integers(2)],
        horizon=int(random.integers(1, 5)) if criterion == "total" else None,
        discount=0.6 if criterion == "discounted" else 1.0,
    )
    steps = objective.horizon if criterion == "total" and random.random() < 0.5 else 1
    amounts = [[0, 1], [0, 1, 2, 3], [0, 0.5, 1.25, 2], [-1, 0, 1, 1.5]]
    units = [amounts[random.integers(4)] for _ in range(random.integers(1, 4))]
    batches = []
    for number in range(random.integers(1, 3)):
        first_class = sum(len(batch.order) for batch in batches)
        batches.append(_random_batch(random, f"arm{number}", first_class, steps, units, most_arms))
    if criterion != "total":
        batches = [replace(batch, terminal=np.zeros((1, 1))) for batch in batches]
    open_ends = np.full((1, len(units)), np.inf)
    names = tuple(f"resource{number}" for number in range(len(units)))
    model = Model("random", tuple(batches), Budgets(names, -open_ends, open_ends), objective)
    menu = Menu(model, model.start)
    picks = (random.random(menu.shape) * menu.allowed).argmax(axis=1)
    use = menu.use(np.eye(menu.shape[1])[picks] * model.start.counts[:, None])
    kinds = random.choice(["<=", "==", ">="], len(units), p=[0.6, 0.2, 0.2])
    slack = random.choice([0, 0.5, 1], len(units))
    lower = np.where(kinds == "<=", -np.inf, use - slack * (kinds == ">="))
    upper = np.where(kinds == ">=", np.inf, use + slack * (kinds == "<="))
    return replace(model, budgets=with_whole_limits(Budgets(names, lower[None], upper[None]), batches)[0])


def random_models(criterion=None, most_arms=6):
    return st.integers(0, 2**32).map(lambda seed: random_model(seed, criterion, most_arms))


def _random_batch(random, name, first_class, steps, units, most_arms):
    classes, actions, states = (int(random.integers(low, high)) for low, high in ((1, 3), (2, 4), (2, 5)))
    shape = (steps, classes, actions, states)
    weights = random.random((*shape, states)) * (random.random((*shape, states)) < random.choice([0.4, 1]))
    weights += np.eye(states)[random.integers(states, size=shape)] * 0.3
    allowed = random.random(shape) < random.choice([0.7, 1])
    allowed |= (
        np.arange(actions)[:, None] == random.integers(actions, size=(steps, classes, 1, states))
    ) & ~allowed.any(axis=2, keepdims=True)
    counts = random.integers(1, max(2, most_arms // 2), classes)
    return ArmBatch(
        declaration=Declaration(name, "kind"),
        variables=("state",),
        states=tuple((state,) for state in range(states)),
        actions=tuple(f"action{action}" for action in range(actions)),
        labels=np.arange(classes).astype(str),
        order=first_class + np.arange(classes),
        start=random.multinomial(counts, np.full(states, 1 / states)),
        transitions=Transitions(weights / weights.sum(axis=-1, keepdims=True)),
        rewards=random.normal(size=shape).round(2),
        allowed=allowed,
        uses=tuple(
            Use(
                random.choice(np.array(amounts, float), (1, classes, actions, random.choice([1, states]))),
                np.full((1, 1, 1, 1), budget),
            )
            for budget, amounts in enumerate(units)
        ),
        terminal=random.normal(size=(1, states)).round(2),
    )
