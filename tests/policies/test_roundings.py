"""Each rounding does what its source says."""

import numpy as np
import pytest

import wcmdp_dsl as wc
from tests.support.models import example
from wcmdp_dsl.formulations.guide import Guide
from wcmdp_dsl.model import Menu
from wcmdp_dsl.runtime.rounding import may_need_solver, repair, round_decision


def menu_of(costs, budget, counts=(4, 4, 4), rewards=(1, 2, 3)):
    """Arms in three states that never move, and one action that costs and earns by state."""
    stay = np.eye(3)
    model = wc.from_arrays(
        [[stay, stay]], [[[0] * 3, rewards]], {"r": [[[0] * 3, costs]]}, {"r": budget}, start=[counts]
    )
    return Menu(model, model.start)


def rounded(menu, active, method, random=None):
    fractional = np.column_stack([menu.population.counts - np.array(active), active])
    guide = Guide(np.zeros((1, 3)), np.zeros((1, 1)))
    return round_decision(menu, fractional, guide, random or np.random.default_rng(0), method)[:, 1].tolist()


@pytest.mark.parametrize(
    ("method", "expected"),
    [("floor", [1, 2, 0]), ("water_filling", [2, 2, 1]), ("nearest", [2, 2, 1]), ("auto", [2, 2, 1])],
)
def test_a_cap(method, expected):
    assert rounded(menu_of([1, 1, 1], ("<=", 5)), [1.7, 2.4, 0.9], method) == expected


def test_a_floor_that_breaks_an_equality_falls_back_on_the_nearest():
    assert rounded(menu_of([1, 1, 1], ("==", 5)), [1.7, 2.4, 0.9], "floor") == [2, 2, 1]


def test_auto_spends_what_flooring_leaves():
    menu = menu_of([1, 1, 5], ("<=", 9), rewards=(1, 2, 30))
    assert rounded(menu, [0, 0, 1.8], "floor") == [0, 0, 1]
    assert rounded(menu, [0, 0, 1.8], "auto") == [0, 4, 1]


def test_randomized_has_exact_means_and_an_exact_total():
    menu, random = menu_of([1, 1, 1], ("==", 5)), np.random.default_rng(0)
    draws = np.array([rounded(menu, [1.7, 2.4, 0.9], "randomized", random) for _ in range(800)])
    assert (draws.sum(axis=1) == 5).all()
    assert draws.mean(axis=0) == pytest.approx([1.7, 2.4, 0.9], abs=0.06)


def test_repair_drops_the_arms_that_lose_least_for_each_unit():
    menu = menu_of([1, 1, 5], ("<=", 13))
    assert repair(menu, np.array([[0, 4]] * 3), menu.rewards)[:, 1].tolist() == [4, 4, 1]


def test_repair_finds_what_no_single_move_reaches_among_a_billion_arms():
    menu = menu_of([2, 3, 50], ("==", 10**9 + 1), counts=(10**9, 10**6, 4))
    decision = np.array([[5 * 10**8, 5 * 10**8], [10**6, 0], [4, 0]])
    assert repair(menu, decision, menu.rewards)[:, 1].tolist() == [5 * 10**8 - 1, 1, 0]


def test_a_solver_is_kept_only_where_single_moves_may_fail():
    assert not may_need_solver(menu_of([1, 1, 1], ("==", 5)).model)
    assert not may_need_solver(menu_of([2, 3, 0.5], ("<=", 5)).model)
    assert may_need_solver(menu_of([2, 3, 50], ("==", 5)).model)


@pytest.mark.filterwarnings("ignore:invalid value")
@pytest.mark.parametrize("entry", [np.nan, 1e14])
def test_what_is_no_decision_is_refused_and_not_mended_for_ever(entry):
    controller = wc.compile(example("no_attractor"), "myopic")
    menu = Menu(controller.model, controller.model.start)
    with pytest.raises(ValueError, match="each arm one action"):
        controller.policy.rounded(menu, np.full(menu.shape, entry), np.random.default_rng(0))
