"""The models of the comparison: the bundled examples at several sizes, and synthetic random ones."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

import wcmdp_dsl as wc

Cases = dict[str, Callable[[], wc.Model]]

SIZES = (20, 100, 1000)
RANDOM_MODELS = 50
SIZE_PARAMS = {
    "taxi": "fleet",
    "screening": "applicants",
    "nonindexable": "arms",
    "no_attractor": "arms",
    "conveyor": "arms",
    "mixed": "arms",
    "multichain": "arms",
    "periodic": "arms",
    "two_steps": "arms",
    "four_state": "arms",
    "slow_and_steady": "arms",
    "maintenance": "machines",
    "effort_levels": "projects",
    "effort_levels_scaled": "projects",
}
FROM_DATA = ("outreach", "random_arms")


def example(name: str, arms: int) -> wc.Model:
    # The maintenance budgets are absolute, and are stated for 200 machines.
    crew = {"crew_hours": 0.3 * arms, "spares": max(1, 0.05 * arms)} if name == "maintenance" else {}
    return wc.load(name, {SIZE_PARAMS[name]: arms, **crew})


def examples(sizes: Sequence[int]) -> Cases:
    """At each of `sizes`; and those whose arms come from a data file, at its size."""
    cases: Cases = {f"{name} {arms}": partial(example, name, arms) for name in SIZE_PARAMS for arms in sizes}
    return cases | {name: partial(wc.load, name) for name in FROM_DATA}


def random_models(sizes: Sequence[int], most_states: int) -> Cases:
    """Every other one is sparse, and the sizes take turns."""
    cases: Cases = {}
    for seed in range(RANDOM_MODELS):
        arms, sparse = sizes[seed % len(sizes)], seed % 2 == 1
        name = f"{'sparse' if sparse else 'dense'}-{seed} {arms}"
        cases[name] = partial(random_model, seed, arms, most_states, sparse)
    return cases


def random_model(seed: int, arms: int, most_states: int, sparse: bool) -> wc.Model:
    """Identical arms with two or three actions. In a sparse one, each row leads to two states.

    Three in five are under `average`. Action a uses a units of one budget, which is a cap or an equality.
    With three actions, a second budget caps the last.
    """
    random = np.random.default_rng([seed, most_states])
    states, actions = int(random.integers(3, most_states + 1)), 3 if random.random() < 0.25 else 2
    weights = random.exponential(size=(actions, states, states))
    if sparse:
        weights *= random.random(weights.shape).argsort(axis=2) < 2
    levels = np.repeat(np.arange(actions)[:, None], states, axis=1)
    uses = {"effort": [levels]}
    budgets = {"effort": (str(random.choice(["<=", "=="])), round(random.uniform(0.2, 0.6) * arms))}
    if actions == 3:
        uses["top"], budgets["top"] = [levels // 2], ("<=", max(1, round(random.uniform(0.05, 0.2) * arms)))
    criterion = ("average", "average", "average", "total", "discounted")[seed // 2 % 5]
    return wc.from_arrays(
        [weights / weights.sum(axis=2, keepdims=True)],
        [random.exponential(size=(actions, states))],
        uses,
        budgets,
        start=[random.multinomial(arms, random.dirichlet(np.ones(states)))],
        horizon=10 if criterion == "total" else None,
        discount=0.8 if criterion == "discounted" else None,
    )
