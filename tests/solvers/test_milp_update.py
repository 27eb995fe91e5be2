"""MILP-update with real solvers, and controllers whose solver lets them down."""

import re
from dataclasses import replace

import numpy as np
import pytest

import wcmdp_dsl as wc
from tests.support.models import example
from tests.support.programs import SOLVERS, dense_matrix, market_split
from wcmdp_dsl.choices import Choice

# The linear program takes the large parcel and half a small one. In whole numbers, two small ones earn more.
PARCELS = """
arm parcel for size in [3, 2] count 4 - size {
  state place in {depot}  start place = depot
  action hold {}
  action send { reward if size == 3 then 5 else 3  use size of room }
}
budget room <= 4
"""


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    "objective", ["average reward", "total reward over 3 steps", "discounted reward by 0.5"]
)
def test_it_finds_the_whole_optimum_that_rounding_down_misses(solver, objective):
    model, depot = wc.parse(f"{PARCELS} maximize {objective}"), np.zeros(3, dtype=int)
    assert wc.compile(model, "milp_update(horizon=2)", solver).act_indices(depot, t=0).tolist() == [0, 1, 1]
    assert wc.compile(model, "lp_update(rounding=floor)", "highs").act_indices(depot, t=0).tolist() == [
        1,
        0,
        0,
    ]


def test_it_does_at_least_as_well_as_rounding_down_on_screening():
    model = example("screening", applicants=20)
    whole, floored = (
        wc.simulate(model, policy, runs=20, jobs=1) for policy in ("milp_update", "lp_update(rounding=floor)")
    )
    assert whole.violations == 0
    assert whole.mean >= floored.mean


def hard_packing():
    """Fifty arms whose rewards are their total use of six resources: a search for the best takes hours."""
    uses = dense_matrix(market_split())[:6, :50]
    by_action = np.stack([np.zeros_like(uses), uses], axis=2)[..., None]
    budgets = {f"r{number}": ("<=", total // 2) for number, total in enumerate(uses.sum(axis=1))}
    named_uses = dict(zip(budgets, by_action, strict=True))
    return wc.from_arrays(np.ones((50, 2, 1, 1)), by_action.sum(axis=0), named_uses, budgets, horizon=1), uses


@pytest.mark.parametrize("solver", SOLVERS)
def test_at_its_time_limit_it_uses_the_best_decision_found_and_says_so(solver):
    model, uses = hard_packing()
    controller = wc.compile(model, "milp_update", f"{solver}(time_limit=0.5, mip_gap=0)")
    with pytest.warns(wc.RmabcWarning, match=r"(?s)time limit.*the best decision that it found is used"):
        used = uses @ controller.act_indices(np.zeros(50, dtype=int), t=0)
    assert (used <= model.budgets.upper[0]).all()
    assert used.sum() >= 0.9 * model.budgets.upper.sum()


def busy_maintenance_step(controller):
    """Decide for a worn fleet, and check the budgets by hand."""
    wear = np.resize([2, 3, 4, 5, 5], 200)
    actions = controller.act_indices(wear)
    assert 40 <= ((1 + wear // 2) * (actions == 1) + 4 * (actions == 2)).sum() <= 60
    assert (actions == 2).sum() <= 10


@pytest.mark.parametrize("solver", ["highs", "pyomo:highs", "gurobi", "scip"])
@pytest.mark.parametrize("policy", ["lp_update(horizon=20)", "milp_update(horizon=20)"])
def test_a_solve_that_times_out_falls_back_on_the_compiled_plan(solver, policy):
    compiled = wc.compile(example("maintenance"), policy, "highs")
    hurried = wc.Controller(
        compiled.model, replace(compiled.recipe, solver=Choice(solver, {"time_limit": 1e-9}))
    )
    with pytest.warns(wc.RmabcWarning, match=r"(?s)time limit.*follows the compiled plan"):
        busy_maintenance_step(hurried)


@pytest.mark.parametrize("solver", ["cbc", "glpk"])
def test_a_solver_that_is_uninstalled_between_decisions_is_survived(solver, monkeypatch, tmp_path):
    controller = wc.compile(example("maintenance"), "lp_update(horizon=3)", solver)
    busy_maintenance_step(controller)
    controller.save(tmp_path / "controller")
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.warns(wc.RmabcWarning, match="follows the compiled plan"):
        busy_maintenance_step(wc.load_controller(tmp_path / "controller"))


def test_a_bound_that_times_out_is_an_error():
    with pytest.raises(wc.Error, match="time limit"):
        wc.solve(example("screening"), "highs(time_limit=1e-9)")


@pytest.mark.parametrize("solver", SOLVERS)
def test_every_solver_explains_infeasibility_in_the_model_s_terms(solver):
    text = PARCELS.replace("room <= 4", "room >= 4 + 2 * t") + "maximize total reward over 3 steps"
    with pytest.raises(wc.Error) as caught:
        wc.solve(wc.parse(text), solver)
    assert re.search(r"(?s)the budget 'room' at step 2.*room >= 8 falls short by 1\b", str(caught.value))
