"""The decomposition as users meet it."""

import csv
import os
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

import wcmdp_dsl as wc
from benchmarks.crowds import random_arms, write_outreach
from tests.support.rosters import assert_feasible
from wcmdp_dsl.cli import main
from wcmdp_dsl.errors import InfeasibleError, SolverFailure
from wcmdp_dsl.formulations.decomposed import DecomposedPlanner
from wcmdp_dsl.formulations.plans import Window

DEPOTS = """
model depots
arm depot count 1000 {
  state a in 0..SIDE
  state b in 0..SIDE
  reward (min(a, 20) + min(b, 30)) / 50
  action wait {
    next a ~ {max(a - 1, 0): 0.5, a: 0.5}
    next b ~ {max(b - 1, 0): 0.3, b: 0.7}
  }
  action fill {
    next a ~ {min(a + 3, SIDE): 0.7, a: 0.3}
    next b ~ {min(b + 2, SIDE): 0.6, b: 0.4}
    use 1 of vans
  }
}
budget vans <= 150
maximize average reward
"""


def outreach(folder, patients, regions, *replacements):
    source = write_outreach(folder, patients, regions)
    for old, new in replacements:
        assert old in source.read_text()
        source.write_text(source.read_text().replace(old, new))
    return wc.load(source)


def run(*arguments, **environment):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True, env=os.environ | environment)


@pytest.mark.parametrize(
    "objective", ["average reward", "total reward over 6 steps", "discounted reward by 0.5"]
)
def test_the_bound_and_the_decisions_are_those_of_highs(tmp_path, objective):
    model = outreach(tmp_path, 60, 2, ("average reward", objective))
    ours, theirs = (wc.solve(model, solver) for solver in ("decomposition", "highs"))
    assert ours.solver == "decomposition"
    assert ours.bound == pytest.approx(theirs.bound, rel=1e-7)
    controllers = [wc.compile(model, "lp_update(horizon=3)", solver) for solver in ("decomposition", "highs")]
    states = np.random.default_rng(0).integers(2, size=60)
    np.testing.assert_array_equal(*(controller.act_indices(states, 1) for controller in controllers))


def test_prices_are_those_of_highs():
    ours, theirs = (wc.solve(random_arms(150), solver).budgets[0] for solver in ("decomposition", "highs"))
    assert (ours.use, ours.price) == pytest.approx((theirs.use, theirs.price), rel=1e-6)


def test_hundreds_of_indexed_budgets(tmp_path):
    model = outreach(tmp_path, 1500, 200)
    assert wc.solve(model, "decomposition").bound == pytest.approx(wc.solve(model, "highs").bound, rel=1e-7)
    states = np.random.default_rng(0).integers(2, size=1500)
    actions = wc.compile(model, "lp_update", "decomposition").act_indices(states)
    assert_feasible(model, states, np.array(model.batches[0].actions)[actions])
    assert np.count_nonzero(actions == 2) > 50


def test_auto_chooses_it_says_so_and_writes_a_controller_that_stands_alone(tmp_path, capsys):
    model, directory = outreach(tmp_path, 8000, 10), tmp_path / "controller"
    assert wc.solve(model).solver == "decomposition"
    assert not main(["compile", str(tmp_path / "outreach.wc"), "-o", str(directory)])
    assert "decomposition: the faster for a model of this size" in capsys.readouterr().out
    assert "numba" in (directory / "requirements.txt").read_text()
    actions = wc.load_controller(directory).act(tmp_path / "this_week.csv")
    assert_feasible(model, model.start.cells % 2, actions)
    assert actions.count("call") == 1200
    alone = run("-I", directory, tmp_path / "this_week.csv")
    assert [row["action"] for row in csv.DictReader(alone.stdout.splitlines())] == actions
    assert not alone.stderr, "its copy of the runtime should find the kernels that are compiled already"


def test_auto_leaves_a_small_model_to_highs_and_never_imports_numba():
    code = (
        "import sys, wcmdp_dsl as wc; c = wc.compile(wc.load('outreach'), 'lp_update');"
        "c.act_indices([0] * 200); print(c.recipe.solver, 'numba' in sys.modules)"
    )
    assert run("-c", code).stdout.split() == ["highs", "False"]


def test_an_infeasible_model_is_explained_as_highs_explains_it(tmp_path):
    changes = (
        ("calls <= call_share * N", "calls >= 8 * call_share * N"),
        ("average reward", "total reward over 3 steps"),
    )
    model, messages = outreach(tmp_path, 100, 2, *changes), []
    for solver in ("decomposition", "highs"):
        with pytest.raises(InfeasibleError) as caught:
            wc.solve(model, solver)
        messages.append(str(caught.value))
    assert messages[0] == messages[1]
    assert "at step 0, calls >= 120 falls short by 20 at best" in messages[0]


def test_a_large_plan_meets_its_dual_bound_whatever_the_threads():
    model, length = random_arms(30_000), 5
    window = Window(0, length, np.zeros(model.cell_count))
    plan, other = (DecomposedPlanner(model, window, {"threads": n}).plan(model.start) for n in (1, 3))
    np.testing.assert_array_equal(plan.occupancy[0], other.occupancy[0])
    (batch,), values = model.batches, np.zeros((model.arms, 5))
    for prices in plan.prices[::-1]:
        values = (batch.net_rewards(prices) + batch.transitions.expect(values)).max(axis=1)
    bound = (values * batch.start).sum() + 0.3 * model.arms * plan.prices.sum()
    assert (plan.occupancy[0] * batch.rewards).sum() == pytest.approx(bound, rel=1e-7)
    assert plan.occupancy[0][:, :, 1].sum(axis=(1, 2)).max() <= 0.3 * model.arms + 1e-6
    assert np.count_nonzero((plan.occupancy[0] > 1e-9).sum(axis=2) > 1) <= length


def test_simulation_repeats_and_nears_the_bound():
    controller = wc.compile(random_arms(300), "lp_update(horizon=5)", "decomposition")
    first, again = (wc.simulate(controller, steps=20, warmup=5, runs=2, jobs=1) for _ in range(2))
    assert first.mean == again.mean == pytest.approx(controller.certificate.bound, rel=0.01)


def test_the_time_limit_ends_a_solve():
    with pytest.raises(SolverFailure, match="within its time limit"):
        wc.solve(random_arms(300), "decomposition(time_limit=1e-9)")


def test_an_arm_of_hundreds_of_states_has_the_bound_of_highs():
    model = wc.parse(DEPOTS.replace("SIDE", "15"))
    assert wc.solve(model, "decomposition").bound == pytest.approx(wc.solve(model, "highs").bound, rel=1e-7)


def test_an_arm_of_ten_thousand_states_needs_no_dense_matrix(tmp_path):
    tracemalloc.start()
    try:
        model = wc.parse(DEPOTS.replace("SIDE", "99"))
        wc.compile(model).save(tmp_path / "depots")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 10_000**2, "even a dense matrix of bytes would take this much"
    states = np.random.default_rng(0).integers(10_000, size=1000)
    assert 0 < wc.load_controller(tmp_path / "depots").act_indices(states).sum() <= 150
