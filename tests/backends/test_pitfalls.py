"""Known traps of Pyomo, HiGHS and gurobipy. The conformance suite has those that any solver could share."""

import multiprocessing
import re
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from importlib.metadata import requires

import highspy
import numpy as np
import pytest

from tests.support.programs import INF, SOLVERS, factory, market_split, program, solved, tied_assignment
from wcmdp_backends import Matrix, SolverError, Status, backend, open_session

both_routes_to_highs = pytest.mark.parametrize("solver", ["highs", "pyomo:highs"])


def test_packaging_is_required_wherever_pyomo_is():
    assert "packaging" in requires("rmabc")
    assert all("packaging" in backend(name).requirements for name in SOLVERS if name != "highs")


def test_gurobis_size_limit_is_explained():
    assert "its licence allows 2,000 variables" in backend("gurobi").probe().reason
    assert solved(program(np.ones(2000), np.ones(2000), [1], [1]), "gurobi").objective == pytest.approx(1)
    with pytest.raises(
        SolverError, match=r"allows 2,000 variables .* has 2,001 variables and 1 row"
    ) as caught:
        solved(program(np.ones(2001), np.ones(2001), [1], [1]), "gurobi")
    assert "highs" in caught.value.notes[0]


def test_gurobi_without_a_licence_is_installed_but_not_usable(tmp_path, monkeypatch):
    (licence := tmp_path / "gurobi.lic").write_text("not a licence\n")
    monkeypatch.setenv("GRB_LICENSE_FILE", str(licence))
    script = "import wcmdp_backends as b; print(*b.backend('gurobi').probe())"
    printed = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout
    assert printed.startswith("False gurobipy is installed, but has no valid licence")


@both_routes_to_highs
def test_a_long_lived_session_does_not_expire(solver):
    problem, limit = tied_assignment(20), 0.2
    problem = replace(problem, row_upper=np.where(problem.row_upper == 5, 5, 1.6))
    session = open_session(problem, solver, {"time_limit": limit})
    random, statuses, started = np.random.default_rng(0), [], time.process_time()
    while time.process_time() - started < 6 * limit:
        supplies = np.append(random.uniform(0, 5, 20), np.zeros(20))
        ends = (np.where(supplies > 0, supplies, own) for own in (problem.row_lower, problem.row_upper))
        statuses.append(session.solve(*ends).status)
    assert statuses[-10:] == [Status.OPTIMAL] * 10


@both_routes_to_highs
def test_each_search_gets_the_same_time(solver):
    """The clock of a search starts afresh, unlike that of the simplex method, so the limit must not grow."""
    problem = market_split()
    session = open_session(problem, solver, {"time_limit": 0.1})
    started = time.process_time()
    for _ in range(6):
        assert "time limit" in session.solve(problem.row_lower, problem.row_upper).message
    assert time.process_time() - started < 3.2  # A growing limit would double each time: 6.3 s.


@both_routes_to_highs
def test_the_thread_count_may_differ_from_that_of_the_first_solve(solver):
    for options in ({"threads": 2}, {}, {"threads": 1}, {"threads": 3}):
        assert solved(factory(), solver, **options).objective == pytest.approx(36)


@both_routes_to_highs
def test_infeasibility_is_confirmed_without_presolve(solver, monkeypatch):
    settings = []

    def watched_run(highs, run=highspy.Highs.run):
        settings.append(highs.getOptions().presolve)
        return run(highs)

    monkeypatch.setattr(highspy.Highs, "run", watched_run)
    problem = program([1, 1], [[1, 1], [1, 2]], [4, -INF], [INF, 3])
    session = open_session(problem, solver)
    assert session.solve(problem.row_lower, problem.row_upper).status is Status.INFEASIBLE
    assert session.solve(problem.row_lower, np.array([INF, 5])).status is Status.OPTIMAL
    assert settings == ["choose", "off", "choose"]


def test_scip_keeps_its_warnings_to_itself(monkeypatch, capfd, tmp_path):
    """It warns whatever its verbosity, as here of an unknown parameter."""
    import pyscipopt

    (settings := tmp_path / "scip.set").write_text("no/such = 1\n")

    class Warns(pyscipopt.Model):
        def optimize(self):
            self.readParams(str(settings))
            super().optimize()

    monkeypatch.setattr(pyscipopt, "Model", Warns)
    assert solved(factory(), "scip").objective == pytest.approx(36)
    assert capfd.readouterr() == ("", "")


def test_pyomo_solves_in_a_spawned_worker_after_the_parent_has_used_it():
    here = solved(factory(), "pyomo:appsi_highs").objective
    problem = replace(factory(), variables=(), constraints=())
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert pool.submit(solved, problem, "pyomo:appsi_highs").result(timeout=120).objective == here


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"timelimit": 3}, "has no option 'timelimit'.*did you mean 'time_limit'"),
        ({"time_limit": np.nan}, "'time_limit' of cbc must be a number of seconds above 0, not nan"),
        ({"time_limit": "5s"}, "not 5s"),
        ({"time_limit": 0}, "above 0"),
        ({"mip_gap": -0.1}, "from 0 to 1"),
        ({"threads": 1.5}, "a whole number"),
        ({"threads": True}, "a whole number"),
    ],
)
def test_misspelt_options_and_bad_values_are_refused(options, message):
    with pytest.raises(SolverError) as caught:
        open_session(factory(), "cbc", options)
    assert re.search(message, " ".join([caught.value.message, *caught.value.notes]))


@both_routes_to_highs
@pytest.mark.parametrize("bad", [np.nan, INF])
def test_nan_and_infinity_are_refused(solver, bad):
    good = factory()
    for part, change in [
        ("objective", {"objective": np.array([bad, 1])}),
        ("coefficients", {"matrix": Matrix(*good.matrix[:2], np.array([1, bad, 2, 2]))}),
        ("rows' ends", {"row_lower": np.array([bad, 0, 0])}),
    ]:
        with pytest.raises(SolverError, match=f"NaN or an infinity in its {part}"):
            open_session(replace(good, **change), solver)
    with pytest.raises(SolverError, match="NaN"):
        open_session(good, solver).solve(np.array([bad, 0, 0]), good.row_upper)
