"""Tiny random models, and their optimum from the joint process of the individual arms."""

import itertools
from dataclasses import replace
from functools import reduce

import numpy as np
from scipy.optimize import linprog

from wcmdp_dsl.model import Transitions
from wcmdp_dsl.model.from_arrays import from_arrays


def tiny_model(seed, criterion):
    """Up to four arms in up to three classes, with `when`, any budgets, and steps where they are allowed."""
    random = np.random.default_rng(seed)
    counts = [[3], [4], [2, 1], [2, 2], [1, 1, 1], [2, 0, 1]][random.integers(6)]
    shapes = [(random.integers(2, 4), random.integers(2, 4)) for _ in counts]
    density = random.choice([0.0, 0.4, 1.0])
    steps = 3 if criterion in ("total", "discounted") and random.random() < 0.5 else 1

    def laws(*shape):
        weights = random.random(shape) + 0.1
        weights *= (random.random(shape) < density) | (weights == weights.max(axis=-1, keepdims=True))
        return weights / weights.sum(axis=-1, keepdims=True)

    limits = {"pulls": (random.choice(["<=", "==", ">="]), random.integers(1, 4)), "hours": ("<=", 3.5)}
    model = from_arrays(
        [laws(a, s, s) for a, s in shapes],
        [np.zeros(shape) for shape in shapes],
        uses={
            "pulls": [np.arange(a)[:, None] * np.ones(s) for a, s in shapes],
            "hours": [random.choice([-0.5, 0, 0.5, 1.5], shape) for shape in shapes],
        },
        budgets=limits,
        start=[
            random.multinomial(count, np.ones(s) / s) for count, (_, s) in zip(counts, shapes, strict=True)
        ],
        horizon=3 if criterion == "total" else None,
        discount=0.8 if criterion == "discounted" else None,
    )

    def varied(batch):
        shape = (steps, *batch.shape)
        allowed = random.random(shape) < 0.9
        allowed[:, :, 0] |= ~allowed.any(axis=2)
        return replace(
            batch,
            transitions=Transitions(laws(*shape, shape[-1])),
            rewards=random.normal(size=shape),
            allowed=allowed,
            terminal=random.normal(size=batch.start.shape) * (criterion == "total"),
        )

    clock_rate = 1.0 if criterion == "continuous" else None
    return replace(model, batches=tuple(map(varied, model.batches)), clock_rate=clock_rate)


def brute_force(model):
    """The optimum per arm, or -inf if no policy is sure to keep the budgets."""
    arms = [
        (batch, own, state)
        for batch in model.batches
        for (own, state), count in np.ndenumerate(batch.start)
        for _ in range(count)
    ]
    start = np.ravel_multi_index([state for *_, state in arms], [len(batch.states) for batch, *_ in arms])
    objective = model.objective
    if objective.horizon:
        ends = [np.broadcast_to(batch.terminal, batch.start.shape)[own] for batch, own, _ in arms]
        values, steps = reduce(np.add.outer, ends).ravel(), objective.horizon
    else:
        steps = model.step_count - 1
        values = _endless(*_joint_step(model, arms, steps), objective)
    for step in reversed(range(steps)):
        values = _backup(*_joint_step(model, arms, step), values, objective.discount).max(axis=0)
    return values[start] / model.arms


def _joint_step(model, arms, step):
    """Rewards (joint action, joint state), -inf where barred, and the matrices that go with them."""
    rewards, matrices = [], []
    for actions in itertools.product(*(range(len(batch.actions)) for batch, *_ in arms)):
        taken = [(batch, own, action) for (batch, own, _), action in zip(arms, actions, strict=True)]

        def total(array_of, taken=taken):
            return reduce(
                np.add.outer, [array_of(batch)[own, action] for batch, own, action in taken]
            ).ravel()

        reward = total(lambda batch: np.where(batch.allowed_at(step), batch.rewards_at(step), -np.inf))
        for budget, (lower, upper) in enumerate(zip(*model.budgets.at(step), strict=True)):
            use = total(
                lambda batch, budget=budget: np.broadcast_to(batch.uses[budget].amount[0], batch.shape)
            )
            reward = np.where((lower <= use) & (use <= upper), reward, -np.inf)
        moves = [batch.transitions.matrices(step)[own, action] for batch, own, action in taken]
        rewards.append(reward)
        matrices.append(reduce(np.kron, moves) if model.clock_rate is None else _one_moves(moves))
    return np.array(rewards), np.array(matrices)


def _one_moves(moves):
    def moving(arm):
        return reduce(np.kron, [move if i == arm else np.eye(len(move)) for i, move in enumerate(moves)])

    return np.mean([moving(arm) for arm in range(len(moves))], axis=0)


def _backup(rewards, matrices, values, discount):
    doomed = np.isinf(values)
    return np.where(
        matrices @ doomed > 0, -np.inf, rewards + discount * matrices @ np.where(doomed, 0, values)
    )


def _endless(rewards, matrices, objective):
    size = rewards.shape[1]
    values = np.zeros(size)
    for _ in range(130):
        worths = _backup(rewards, matrices, values, objective.discount)
        values = worths.max(axis=0)
    if objective.criterion == "discounted" or np.isinf(values).all():
        return values
    # The multichain linear program (Puterman, section 9.3): the least g with g ≥ Pg and g + h ≥ r + Ph.
    actions, states = np.nonzero(np.isfinite(worths))
    safe, here = np.isfinite(values), np.eye(size)[states]
    drift = matrices[actions, states] - here
    rows = np.block([[drift, 0 * drift], [-here, drift]])
    limits = np.concatenate([np.zeros(len(states)), -rewards[actions, states]])
    solution = linprog(np.concatenate([safe, np.zeros(size)]), rows, limits, bounds=(None, None))
    return np.where(safe, solution.x[:size], -np.inf)
