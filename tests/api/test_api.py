"""The Python API, as the manual describes it."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import polars as pl
import pyomo.environ as pyo
import pytest

import wcmdp_dsl as wc
from tests.support.models import example


def solved(pyomo_model):
    pyo.SolverFactory("highs").solve(pyomo_model)
    return pyo.value(next(pyomo_model.component_data_objects(pyo.Objective)))


def test_every_public_name_exists():
    assert all(getattr(wc, name) for name in wc.__all__)


def test_importing_loads_nothing_slow():
    script = (
        "import sys, wcmdp_dsl.cli; print({'lark', 'pyomo', 'scipy', 'numba', 'numpy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


@pytest.mark.parametrize("name", ["taxi", "maintenance", "two_steps", "four_state", "effort_levels"])
def test_the_fluid_pyomo_model_has_the_bound_as_its_optimum(name):
    assert solved(wc.to_pyomo(example(name))) == pytest.approx(
        wc.solve(example(name), "highs").bound, rel=1e-7
    )


def test_a_million_arms_are_counted_in_a_unit_that_a_solver_can_weigh():
    with pytest.warns(wc.RmabcWarning, match="units of 10,000"):
        program = wc.to_pyomo(example("conveyor", arms=10**6))
    assert solved(program) == pytest.approx(0.0125, rel=1e-7)
    assert sum(y.value for y in program.y.values()) * program.unit.value == pytest.approx(10**6)


def test_pyomo_models_are_indexed_by_the_user_s_names():
    program = wc.to_pyomo(example("taxi"), "milp", horizon=3)
    solved(program)
    assert program.y["taxi", 0, 0, "charge"].is_integer()
    assert not program.y["taxi", 1, 0, "charge"].is_integer()
    assert program.y["taxi", 0, 0, "charge"].value == pytest.approx(700)
    assert program.budget["chargers", 2].upper == 700


def test_arrays_and_text_make_the_same_model():
    (batch,) = example("nonindexable").batches
    uses = {"pulls": [[[0] * 3, [1] * 3]]}
    model = wc.from_arrays(
        batch.transitions.matrices(), batch.rewards_at(), uses, {"pulls": ("==", 50)}, [100]
    )
    assert wc.solve(model).bound == pytest.approx(0.343738154, rel=1e-7)


def test_classes_of_different_sizes_keep_their_order():
    transitions = [np.stack([np.eye(size)] * 2) for size in (2, 3, 2)]
    rewards = [[[0] * size, [gain] * size] for size, gain in ((2, 1), (3, 5), (2, 3))]
    uses = {"r": [[[0] * size, [1] * size] for size in (2, 3, 2)]}
    model = wc.from_arrays(transitions, rewards, uses, {"r": ("<=", 2)}, counts=[2, 1, 1])
    assert wc.compile(model, "lp_update").act_indices([1, 0, 2, 1]).tolist() == [0, 0, 1, 1]


STAY = [[[[1, 0], [0, 1]]]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"transitions": [[[[0.5, 0.2], [0, 1]]]]}, r"transitions\[0\]\[0\]\[0\] sums to 0.7"),
        ({"transitions": STAY[0]}, "for one class, pass"),
        ({"rewards": [[[0, np.nan]]]}, r"rewards\[0\]\[0\]\[1\] is not a finite number"),
        ({"rewards": [[[0, 1, 2]]]}, "has the shape"),
        ({"uses": {"pull": [[[1, 1]]]}, "budgets": {"pulls": ("<=", 1)}}, "did you mean 'pulls'"),
        ({"uses": {"r": [[[1, 1]]]}, "budgets": {"r": ("<", 1)}}, "cannot read the budget of 'r'"),
        ({"counts": [1.5]}, "must be a whole number"),
        ({"counts": [3], "start": [[1, 1]]}, "does not add up"),
        ({"horizon": 3, "discount": 0.5}, "not both"),
        ({"discount": 1.0}, "strictly between"),
        ({"counts": 10}, r"pass \[10\]"),
        ({"uses": np.ones((1, 1, 2))}, "uses must be a dictionary"),
        ({"budgets": [("<=", 1)]}, "budgets must be a dictionary"),
        ({"uses": {"r": [[[1, 1]]]}, "budgets": {"r": ("<=", 1, 2)}}, "cannot read the budget of 'r'"),
    ],
)
def test_faulty_arrays_are_refused(arguments, message):
    with pytest.raises(wc.Error, match=message):
        wc.from_arrays(**{"transitions": STAY, "rewards": [[[0, 1]]], **arguments})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda model: wc.solve("taxi.wc"), "expected a model, not str"),
        (lambda model: wc.load("taxy"), "did you mean 'taxi'"),
        (lambda model: wc.compile(model, "lp_updat"), "did you mean 'lp_update'"),
        (lambda model: wc.compile(model, "lp_update(horizn=3)"), "did you mean 'horizon'"),
        (lambda model: wc.compile(model, "lp_update(horizon=0)"), "at least 1"),
        (lambda model: wc.compile(model, "lp_update(horizon=1e9)"), "RMABC_MAX_STEPS"),
        (lambda model: wc.solve(model, "hihgs"), "did you mean 'highs'"),
        (lambda model: wc.solve(model, "auto(timelimit=3)"), "did you mean 'time_limit'"),
        (lambda model: wc.to_pyomo(model, "fluent"), "the forms are"),
        (lambda model: wc.load(None), "path of a model file, not NoneType"),
        (lambda model: wc.load("taxi", params=[500]), "params must be a dictionary"),
        (lambda model: wc.simulate(model, seed=None), "seed must be a whole number"),
        (lambda model: wc.simulate(model, runs="2"), "not '2'"),
        (lambda model: wc.compare(model, 3), "must be a list of names"),
    ],
)
def test_a_slip_is_an_error_with_a_repair(call, message):
    with pytest.raises(wc.Error, match=message):
        call(example("taxi"))


def test_two_controllers_in_two_threads_do_not_affect_each_other():
    def decisions(fleet):
        controller, random = (
            wc.compile(example("taxi", fleet=fleet), "lp_update(horizon=4)"),
            np.random.default_rng(0),
        )
        return [controller.act_indices(random.integers(8, size=fleet)).tolist() for _ in range(30)]

    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(decisions, (40, 70))) == [decisions(40), decisions(70)]


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_results_fit_a_data_frame(frame):
    model = example("two_steps")
    comparison = wc.compare(model, ["myopic", "random"], runs=3)
    assert list(frame(comparison.rows())["policy"]) == ["myopic", "random"]
    assert list(frame(wc.solve(model).rows())["t"]) == [0, 1]
    assert frame(wc.solve(model).plan())["arms"].sum() == pytest.approx(200)


def test_a_notebook_shows_labels_as_text():
    model = wc.parse("""
        arm a { state s in 0..0  action go for k in ["<b>"] { use 1 of r[k] } }
        budget r[k] <= 1 for k in ["<b>"]  maximize average reward""")
    for shown in (model, wc.solve(model)):
        assert "&lt;b&gt;" in shown._repr_html_()
        assert "<b>" not in shown._repr_html_()


def test_numpy_integers_serve_as_whole_numbers():
    model, two = wc.load("two_steps"), np.int64(2)
    assert len(wc.simulate(model, "myopic", runs=two, seed=two, jobs=np.int64(1)).values) == 2
    assert len(wc.to_pyomo(model, "horizon", horizon=two).y) == len(
        wc.to_pyomo(model, "horizon", horizon=2).y
    )


def test_a_controller_is_not_taken_for_a_model(tmp_path):
    wc.compile(wc.load("two_steps"), "myopic").save(tmp_path / "saved")
    with pytest.raises(wc.Error, match="is a controller, and a model is needed"):
        wc.load(tmp_path / "saved")


def test_a_warning_points_at_the_caller_s_line():
    with pytest.warns(wc.RmabcWarning, match="^this row sums") as caught:
        wc.load("no_attractor")
    assert caught[0].filename == __file__


def test_a_solution_prints_as_a_table_with_its_spent_limits_exact():
    solution = wc.solve(wc.load("taxi"), "highs")
    assert solution.budgets[1].use == 900
    *figures, price = str(solution).splitlines()[-1].split()
    assert figures == ["not_at_airport", "<=", "900", "900"]
    assert float(price) == pytest.approx(solution.budgets[1].price, rel=1e-5)


def test_a_comparison_shows_why_a_policy_was_not_run():
    comparison = wc.compare(example("two_steps"), ["random", "whittle"], runs=2)
    for shown in (str(comparison), comparison._repr_html_()):
        assert "Not run, whittle: whittle does not apply" in shown


def test_a_discounted_run_that_is_cut_short_says_what_it_leaves_out():
    with pytest.warns(wc.RmabcWarning, match="runs of 2 steps leave out 25.0% of the discounted weight"):
        wc.simulate(example("four_state"), "random", steps=2, runs=1)


def test_a_diagnosis_is_a_collection_of_checks():
    diagnosis = wc.diagnose(example("two_steps"))
    assert list(diagnosis) == diagnosis.checks
    assert "unichain" in diagnosis and "multichain" not in diagnosis


def test_the_default_warm_up_outlasts_the_start_or_says_that_it_does_not():
    def filling(chance):
        # With so many classes, the usual warm-up is 25 steps.
        stay = [[[1 - chance, chance], [0, 1]]]
        return wc.from_arrays([stay] * 1100, [[[0, 1]]] * 1100)

    slow = wc.compare(filling(0.03), ["random"], steps=1, runs=1)
    assert slow.effort.warmup > 100 and slow.results[0].mean > 0.96
    # Over steps 200 to 249, the mean of 0.99^t is 0.106.
    with pytest.warns(wc.RmabcWarning, match="after 200 steps of warm-up may still move the mean by 11%"):
        wc.simulate(filling(0.01), "random", steps=1, runs=1)


def test_compare_leaves_slow_policies_out_unless_the_runs_are_short(monkeypatch):
    monkeypatch.setattr("wcmdp_dsl.api.simulating.policy_names", lambda: ["milp_update", "random"])
    model = wc.load("outreach")
    ((policy, reason),) = wc.compare(model, steps=101, warmup=0, runs=2, jobs=1).skipped
    assert policy == "milp_update"
    assert "only when it is named" in reason
    assert not wc.compare(model, steps=1, warmup=0, runs=1, jobs=1).skipped


def test_a_controller_in_place_of_a_policy_is_explained():
    model = wc.load("two_steps")
    with pytest.raises(wc.Error, match=r"simulate\(controller\)"):
        wc.simulate(model, wc.compile(model, "random"))
