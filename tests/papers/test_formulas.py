"""Each policy beside its paper's formula, written out as plainly as possible."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wcmdp_dsl as wc
from tests.support.models import example
from wcmdp_dsl.model import Menu, Population
from wcmdp_dsl.runtime.policies.selective_update import corrected
from wcmdp_dsl.runtime.queueing import Queue

SEEDS = st.integers(0, 2**32)


def decided(controller, counts, t=None):
    """(state, action) The numbers of arms, for a model of one class."""
    states = np.repeat(np.arange(len(counts)), counts)
    table = np.zeros((len(counts), controller.model.action_count))
    np.add.at(table, (states, controller.act_indices(states, t=t)), 1)
    return table


@pytest.mark.parametrize(("name", "params"), [("taxi", {}), ("no_attractor", {"arms": 1000})])
def test_align_steer_rounds_equation_15(name, params):
    controller, random = wc.compile(example(name, **params), "align_steer"), np.random.default_rng(0)
    planned = controller.recipe.tables["planned"]
    target = planned.sum(axis=1)
    mix = planned / target[:, None]
    for _ in range(10):
        counts = random.multinomial(1000, random.dirichlet(1 + target / 20))
        beta = (counts / target).min()
        x = (counts - beta * target) / (1000 * (1 - beta))
        if name == "taxi":  # Proposition 3, where the tighter limit is 0.7 and the first action is free.
            steer = 0.7 * x[:, None] * mix + 0.3 * x[:, None] * [1, 0, 0]
        else:  # Proposition 4.
            d, resting = 0.4, x * (1 - 0.4 * mix[:, 1])
            filled = (d - d * x @ mix[:, 1]) / ((1 - d) * resting.sum()) * resting
            steer = d * x[:, None] * mix + (1 - d) * np.stack([x - filled, filled], axis=1)
        expected = beta * planned + (1 - beta) * 1000 * steer
        assert np.abs(decided(controller, counts) - expected).max() < 2


def test_align_steer_steers_uniformly_where_the_plan_is_periodic():
    assert (wc.compile(example("periodic"), "align_steer").recipe.tables["steering"] == 0.5).all()


def test_fluid_balance_is_algorithm_1():
    controller, random = wc.compile(example("four_state"), "fluid_balance"), np.random.default_rng(0)
    lowest_first = [3, 0, 1, 2]
    for step in range(12):
        planned = controller.recipe.tables["planned"][step].round(6)
        counts = random.multinomial(1200, planned.sum(axis=1) / planned.sum())
        distance = np.abs(counts - planned.sum(axis=1))
        pulls = np.minimum(counts, np.ceil((planned[:, 1] + distance).round(5)))
        fewest = np.maximum(0, np.floor((planned[:, 1] - distance).round(5)))
        while pulls.sum() > 600:
            pulls[next(state for state in lowest_first if pulls[state] > fewest[state])] -= 1
        assert decided(controller, counts, step)[:, 1].tolist() == pulls.tolist()


def still_arms(uses, limits, counts):
    """Arms that never move, with `uses` (budget, action, state) and a cap on each budget."""
    _, actions, states = uses.shape
    return wc.from_arrays(
        [[np.eye(states)] * actions],
        np.zeros((1, actions, states)),
        {f"r{number}": [use] for number, use in enumerate(uses)},
        {f"r{number}": ("<=", float(limit)) for number, limit in enumerate(limits)},
        start=[counts],
    )


@settings(max_examples=40)
@given(SEEDS)
def test_the_selective_correction_is_equation_18(seed):
    random = np.random.default_rng(seed)
    uses = random.uniform(0.5, 2, (2, 3, 4))
    taken = (random.random((4, 3)) < 0.25) | (np.arange(3) == random.integers(3, size=(4, 1)))
    planned = taken * random.integers(20, 200, (4, 3)).astype(float)
    used_up = random.random(2) < 0.7
    limits = np.einsum("bas,sa->b", uses, planned) + 1000 * ~used_up
    noise = random.integers(-8, 9, 4)
    noise[0] -= noise.sum()
    counts = planned.sum(axis=1).astype(int) + noise
    model = still_arms(uses, limits, np.maximum(counts, 0))

    zeros, states = np.eye(12)[~taken.ravel()], np.kron(np.eye(4), np.ones(3))
    matrix = np.vstack([zeros, uses.transpose(0, 2, 1).reshape(2, 12)[used_up], states])
    change = np.linalg.pinv(matrix) @ np.concatenate([np.zeros(len(matrix) - 4), noise])
    expected = planned + change.reshape(4, 3)
    found = corrected(model, planned, Menu(model, model.start))
    if np.linalg.matrix_rank(matrix) < len(matrix) or expected.min() < -1e-6:
        assert found is None
    else:
        assert found == pytest.approx(expected[counts > 0], abs=1e-6)


def test_selective_updates_solve_once_where_the_plan_is_not_degenerate_and_always_where_it_is():
    for share, solves in ((0.3, 1), (0.5, 2)):
        model = example("two_steps", arms=10_000, share=share)
        assert wc.simulate(model, "lp_update(update=selective)", runs=5, jobs=1).solves == solves


@settings(max_examples=40)
@given(SEEDS, st.booleans())
def test_a_queue_serves_as_a_loop_over_the_arms_would(seed, halts):
    random = np.random.default_rng(seed)
    uses = random.choice([0, 0.5, 1, 2.25], (3, 3, 4))
    uses[:, 0], uses[0, 1:] = 0, np.maximum(uses[0, 1:], 0.5)
    uses[1:, 1, 0] = 1
    limits = random.integers(0, 30, 3)
    states, wishes, order = random.integers(4, size=40), random.integers(3, size=40), random.permutation(40)
    model = still_arms(uses, limits, np.bincount(states, minlength=4))

    expected, left = np.zeros(40, dtype=int), limits.astype(float)
    for arm in order:
        if (uses[:, wishes[arm], states[arm]] <= left).all():
            expected[arm], left = wishes[arm], left - uses[:, wishes[arm], states[arm]]
        elif halts:
            break
    queue = Queue(model, wc.compile(model, "id").recipe, halts)
    decision = queue.serve(Menu(model, Population.of_arms(states)), order, wishes[order])
    assert decision.argmax(axis=1).tolist() == expected.tolist()


TWO_TOWNS = """
param towns = [0, 1]
arm a for town in towns count 500 {
  state s in 0..1
  action rest { next s ~ bernoulli(0.5) }
  action work { next s ~ bernoulli(0.5)  reward s  use 1 of hands[town] }
}
budget hands[town] <= 250 for town in towns
maximize average reward
"""


def test_reassigning_keeps_one_budget_from_closing_the_queue_on_the_users_of_another():
    policies = ["id", "id(reassign=false)"]
    spread, declared = wc.compare(wc.parse(TWO_TOWNS), policies, steps=50, warmup=1, runs=2, jobs=1).results
    assert spread.share > 0.95
    assert declared.share == pytest.approx(0.75, abs=0.06)
