"""`noise_aware`, evaluated exactly on counts."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wcmdp_dsl as wc
from benchmarks.default_policy.cases import random_model
from benchmarks.default_policy.measures import exact_value
from tests.policies.test_shares import CHAIN
from tests.support.models import example, random_models
from wcmdp_dsl.compiler.populations import drawn_from
from wcmdp_dsl.errors import InfeasibleError, NotApplicable
from wcmdp_dsl.formulations.planners import open_planner
from wcmdp_dsl.formulations.solving import HIGHS
from wcmdp_dsl.runtime.policies.cutting import CuttingPlanner
from wcmdp_dsl.runtime.policies.receding import RecedingHorizon


def values(model):
    recipes = (wc.compile(model, policy).recipe for policy in ("lp_update", "noise_aware", "exact"))
    plain, aware, best = recipes
    return exact_value(model, plain), exact_value(model, aware), best.certificate.value


@pytest.mark.parametrize("arms", [10, 20, 30])
def test_it_recovers_half_of_what_lp_update_loses(arms):
    plain, aware, best = values(example("nonindexable", arms=arms))
    assert plain + (best - plain) / 2 <= aware <= best + 1e-9


def test_it_is_not_too_careful_where_looking_far_ahead_matters():
    # With LP-update's own horizon it falls below LP-update here.
    plain, aware, best = values(example("no_attractor", arms=30))
    assert plain - 1e-5 <= aware <= best + 1e-9


@pytest.mark.parametrize("objective", [{"horizon": 6}, {"discount": 0.9}])
def test_it_gains_under_the_other_criteria(objective):
    (arms,) = example("nonindexable").batches
    pulls = {"pulls": [[[0] * 3, [1] * 3]]}
    model = wc.from_arrays(
        arms.transitions.matrices(), arms.rewards_at(), pulls, {"pulls": ("==", 5)}, [10], **objective
    )
    plain, aware, best = values(model)
    assert plain + (best - plain) / 2 <= aware <= best + 1e-9


@settings(max_examples=10)
@given(st.integers(0, 1000))
def test_a_cut_bounds_the_fluid_value_and_meets_it_where_it_was_made(seed):
    model, random = random_model(seed, 30, 5, sparse=True), np.random.default_rng(seed)
    horizon = model.objective.horizon or 4
    recipe = wc.compile(model, f"lp_update(horizon={horizon})").recipe
    cutter, step = CuttingPlanner(model, recipe, HIGHS), 7 if model.objective.horizon else 0
    window = RecedingHorizon(model, recipe.guide, horizon, HIGHS).window(step)
    judge = open_planner(model, window._replace(tie_break=0.0), HIGHS)
    here, there = (drawn_from(model, random.exponential(size=model.cell_count), random) for _ in range(2))
    cut = cutter.cut(cutter.plan(here, step).prices, step)
    assert cut[there.cells] @ there.counts >= judge.plan(there).value - 1e-6
    # The tie-break shifts the prices by a thousandth.
    assert cut[here.cells] @ here.counts == pytest.approx(judge.plan(here).value, rel=1e-3)


def test_it_keeps_awkward_budgets():
    compiled = []

    @settings(max_examples=40)
    @given(random_models(most_arms=12))
    def check(model):
        try:
            controller = wc.compile(model, "noise_aware(horizon=2, samples=12)")
        except (NotApplicable, InfeasibleError):
            return
        compiled.append(model)
        steps = model.objective.horizon or 12
        assert wc.simulate(controller, steps=steps, runs=1, jobs=1, warmup=0).violations == 0

    check()
    assert len(compiled) >= 3


def test_ties_do_not_stall_it():
    assert wc.simulate(wc.parse(CHAIN), "noise_aware", steps=50, warmup=150, runs=1).share > 0.99


def test_a_saved_controller_decides_alike_in_any_order(tmp_path):
    controller = wc.compile(example("nonindexable", arms=40), "noise_aware")
    controller.save(tmp_path / "saved")
    loaded = wc.load_controller(tmp_path / "saved")
    rosters = np.random.default_rng(0).integers(3, size=(20, 40))
    forwards = [controller.act_indices(states) for states in rosters]
    np.testing.assert_array_equal(forwards[::-1], [loaded.act_indices(states) for states in rosters[::-1]])


def test_it_says_where_it_does_not_apply():
    with pytest.raises(NotApplicable, match=r"(?s)continuous time.*use lp_update"):
        wc.compile(example("effort_levels"), "noise_aware")
    with pytest.raises(NotApplicable, match="at most 100,000 samples"):
        wc.compile(example("nonindexable"), "noise_aware(samples=1e9)")
