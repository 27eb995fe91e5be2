"""The decomposition beside HiGHS, through SciPy, on random models of every kind."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.decomposition.checks import check_stationary, check_window, is_close, optimum, split_states
from tests.support.crowds import crowd
from wcmdp_backends.decomposition import market, search, solver
from wcmdp_dsl.errors import InfeasibleError
from wcmdp_dsl.formulations.decomposed import DecomposedPlanner, solve_stationary
from wcmdp_dsl.formulations.horizon import HorizonProgram
from wcmdp_dsl.formulations.plans import Window
from wcmdp_dsl.formulations.stationary import StationaryProgram
from wcmdp_dsl.formulations.twins import Twins

seeds = st.integers(0, 2**32)
discounts = st.sampled_from([1.0, 0.9])


def solved_alike(model, form, solve):
    """The plan, once its value is found to be HiGHS's; or None, if both find the model infeasible."""
    expected = optimum(form)
    if expected is None:
        with pytest.raises(InfeasibleError, match="no policy can keep the budget"):
            solve()
        return None
    plan = solve()
    assert is_close(model, plan.value, expected)
    return plan


def window_case(seed, classes, discount, timed=False, length=4):
    model, random = crowd(seed, classes, length if timed else 1, discount), np.random.default_rng(seed)
    terminal = random.normal(size=model.cell_count) * random.integers(2)
    return model, Window(0, length, terminal, random.choice([0, 1e-3]))


def compare_window(model, window):
    planner = DecomposedPlanner(model, window, {})
    plan = solved_alike(model, HorizonProgram(model, window), lambda: planner.plan(model.start))
    if plan:
        check_window(model, window, plan)
    return plan


def compare_stationary(seed, classes, discount):
    model = crowd(seed, classes, 1, discount)
    plan = solved_alike(
        model, StationaryProgram(model, discount), lambda: solve_stationary(model, {}, discount)
    )
    if plan:
        check_stationary(model, plan, discount)
    return plan


@settings(max_examples=120)
@given(seeds, st.sampled_from([3, 30, 80]), discounts, st.booleans(), st.integers(1, 6))
def test_a_window_is_worth_what_highs_finds(seed, classes, discount, timed, length):
    compare_window(*window_case(seed, classes, discount, timed, length))


@settings(max_examples=120)
@given(seeds, st.sampled_from([3, 30, 150]), discounts)
def test_a_stationary_plan_is_worth_what_highs_finds(seed, classes, discount):
    compare_stationary(seed, classes, discount)


@settings(max_examples=40)
@given(seeds, discounts)
def test_mixing_whole_policies_as_for_large_arms_finds_the_same(seed, discount):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(solver, "_MOST_DENSE_STATES", {False: 0, True: 3})
        compare_stationary(seed, 5, discount)


@settings(max_examples=20)
@given(seeds, discounts)
def test_sampling_and_freezing_as_for_many_arms_find_the_same(seed, discount):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(market, "_FEWEST_TO_FREEZE", 10)
        patch.setattr(search, "_SMALLEST_SAMPLE", 2)
        patch.setattr(search, "_SAMPLE_PER_BUDGET", 1)
        compare_window(*window_case(seed, 150, discount))
        compare_stationary(seed, 150, discount)


def test_the_random_models_include_infeasible_ones():
    outcomes = {compare_stationary(seed, 10, 1.0) is None for seed in range(25)}
    assert outcomes == {False, True}


def test_identical_rows_are_merged_and_few_of_them_are_split():
    merged = 0
    for seed in range(40):
        model = crowd(seed, 900)
        window = Window(0, 3, np.zeros(model.cell_count))
        kinds = sum(Twins(batch, [np.zeros(batch.start.shape)]).merged.shape[0] for batch in model.batches)
        if kinds < 10 and (plan := compare_window(model, window)):
            merged += 1
            assert split_states(plan) <= 2 * window.length * len(model.budgets)
            compare_stationary(seed, 900, 1.0)
            compare_stationary(seed, 900, 0.9)
    assert merged >= 3


@settings(max_examples=20)
@given(seeds, discounts)
def test_a_planner_that_starts_from_its_last_prices_stays_optimal(seed, discount):
    model, window = window_case(seed, 60, discount)
    planner, random = DecomposedPlanner(model, window, {}), np.random.default_rng(seed)
    for _ in range(3):
        counts = [
            random.multinomial(b.counts, random.dirichlet(np.ones(len(b.states)))) for b in model.batches
        ]
        batches = tuple(replace(batch, start=own) for batch, own in zip(model.batches, counts, strict=True))
        moved = replace(model, batches=batches)
        solved_alike(moved, HorizonProgram(moved, window), partial(planner.plan, moved.start))
