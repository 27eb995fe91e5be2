"""Changing the solver, or the units, changes nothing else."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import wcmdp_dsl as wc
from tests.support.models import example, random_model
from tests.support.programs import SOLVERS
from wcmdp_dsl.api.examples import example_names
from wcmdp_dsl.formulations.relaxation import Relaxation

OTHERS = SOLVERS[1:]
PAST_GUROBIS_LICENCE = {"screening"}


@cache
def by_highs(name):
    return Relaxation(example(name), "highs")


@pytest.mark.parametrize("solver", OTHERS)
@pytest.mark.parametrize("name", example_names())
def test_solvers_agree_on_the_bound_the_prices_and_the_values(name, solver):
    expected, found = by_highs(name), Relaxation(example(name), solver)
    if solver == "gurobi" and name in PAST_GUROBIS_LICENCE:
        with pytest.raises(wc.Error, match="licence on this machine allows 2,000 variables"):
            _ = found.bound
        return
    assert found.bound == pytest.approx(expected.bound, rel=1e-7)
    scale = expected.model.reward_scale
    assert found.guide.prices == pytest.approx(expected.guide.prices, rel=1e-6, abs=1e-6 * scale)
    assert found.guide.values == pytest.approx(expected.guide.values, rel=1e-6, abs=1e-6 * scale)


@pytest.mark.parametrize("solver", SOLVERS)
def test_lp_update_keeps_the_conveyor_moving(solver):
    """With a solver's own duals for μ it earns nothing. The start is the hard part, so that is included."""
    model = example("conveyor", arms=1000)
    result = wc.simulate(model, "lp_update(horizon=4)", solver=solver, steps=30, warmup=150, runs=1, jobs=1)
    assert result.violations == 0
    assert result.mean >= 0.97 * result.bound


@pytest.mark.parametrize("solver", ["highs", "pyomo:highs", "cbc"])
def test_an_answer_from_an_ill_conditioned_basis_is_replaced(solver):
    """The simplex method calls a point optimal here that misses a row by 0.004."""
    model = random_model(183, most_arms=60_000)
    assert Relaxation(model, solver).bound == pytest.approx(Relaxation(model, "gurobi").bound, rel=1e-7)


def with_rewards_times(model, factor):
    batches = (replace(b, rewards=b.rewards * factor, terminal=b.terminal * factor) for b in model.batches)
    return replace(model, batches=tuple(batches))


def with_first_resource_times(model, factor):
    units = np.where(np.arange(len(model.budgets)) == 0, factor, 1.0)
    batches = (
        replace(batch, uses=tuple(use._replace(amount=use.amount * units[use.budget]) for use in batch.uses))
        for batch in model.batches
    )
    budgets = replace(model.budgets, lower=model.budgets.lower * units, upper=model.budgets.upper * units)
    return replace(model, batches=tuple(batches), budgets=budgets), units


@pytest.mark.parametrize("name", ["taxi", "conveyor", "maintenance", "two_steps", "four_state"])
def test_other_units_scale_the_bound_and_change_no_decision(name):
    def outcome(model):
        steps = {"steps": 40, "warmup": 0} if model.objective.criterion == "average" else {}
        controller = wc.compile(model, "lp_update", "highs")
        result = wc.simulate(controller, runs=2, jobs=1, **steps)
        return controller.recipe, result

    model = example(name)
    recipe, result = outcome(model)
    rescaled = [(with_rewards_times(model, factor), 1.0, factor) for factor in (1e9, 1e-9)]
    for other, units, factor in [*rescaled, (*with_first_resource_times(model, 1e6), 1.0)]:
        other_recipe, other_result = outcome(other)
        assert other_recipe.policy == recipe.policy
        assert other_result.bound / factor == pytest.approx(result.bound, rel=1e-9)
        assert other_recipe.guide.prices * units / factor == pytest.approx(recipe.guide.prices, abs=1e-7)
        assert other_result.values / factor == pytest.approx(result.values, rel=1e-7)


@pytest.mark.parametrize("solver", OTHERS)
def test_other_units_give_every_solver_the_same_plan(solver):
    model = example("mixed")
    plan = Relaxation(model, solver).plan
    rescaled = [(with_rewards_times(model, factor), factor) for factor in (1e9, 1e-9)]
    for other, factor in [*rescaled, (with_first_resource_times(model, 1e6)[0], 1.0)]:
        found = Relaxation(other, solver).plan
        assert found.value / factor == pytest.approx(plan.value, rel=1e-9)
        for occupancy, expected in zip(found.occupancy, plan.occupancy, strict=True):
            assert occupancy == pytest.approx(expected, abs=1e-7)
