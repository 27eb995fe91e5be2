"""The registry, and what the layer over every solver refuses to pass on."""

import subprocess
import sys

import numpy as np
import pytest

from tests.support.programs import INF, factory, program, solved
from wcmdp_backends import (
    Abilities,
    Availability,
    Backend,
    Options,
    Solution,
    SolverError,
    Status,
    VerifiedSession,
    backend,
    open_session,
)


class Faulty(Backend):
    """A plug-in that calls whatever `answer` makes optimal."""

    def __init__(self, answer, integers=True, duals=None):
        self.duals = duals
        self.answer, self.abilities = answer, Abilities(integers=integers)

    def probe(self):
        return Availability(True)

    def open(self, program, options):
        return self

    def solve(self, row_lower, row_upper):
        return Solution(Status.OPTIMAL, values=np.array(self.answer(), dtype=float), duals=self.duals)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda: [4, 6], "breaks a row by 6"),
        (lambda: [np.nan, 0], "breaks a row"),
        (lambda: [1], "a value for each variable"),
        (lambda: [0.5, 0], "fractions"),
        (lambda: 1 / 0, "stopped with an error: division by zero"),
    ],
)
def test_a_wrong_answer_is_never_passed_on(answer, message):
    problem = factory(integer=[1, 1])
    found = VerifiedSession(problem, "faulty", Faulty(answer), Options()).solve(
        problem.row_lower, problem.row_upper
    )
    assert found.status is Status.FAILED and message in found.message
    assert len(found.values) == 0


def test_a_solver_without_integers_says_so():
    with pytest.raises(SolverError, match="faulty cannot solve for whole numbers"):
        VerifiedSession(factory(integer=[1, 1]), "faulty", Faulty(list, integers=False), Options())


def test_programs_that_need_no_solver():
    assert solved(program([-1, 0], [], [], []), "highs").values.tolist() == [0, 0]
    assert "unbounded" in solved(program([1], [[0]], [-INF], [1]), "highs").message
    assert solved(program([1], [[1]], [2], [1]), "highs").status is Status.INFEASIBLE


def test_a_limit_far_out_of_reach_does_not_set_the_scale():
    found = solved(program([1, 2], [[1, 1], [0, 1], [1, 3]], [1, -INF, -INF], [1, 0.25, 1e25]), "highs")
    assert found.values.tolist() == [0.75, 0.25]


def test_an_unknown_solver_is_offered_the_nearest_name():
    with pytest.raises(SolverError, match="there is no solver 'gurobl'") as caught:
        backend("gurobl")
    assert caught.value.notes[-1] == "did you mean 'gurobi'?"


@pytest.mark.parametrize("name", ["true", "_mock_cbc", ""])
def test_pyomo_is_not_asked_to_run_a_command_that_it_does_not_know(name):
    with pytest.raises(SolverError, match=f"Pyomo has no solver '{name}'"):
        backend(f"pyomo:{name}")


def test_a_missing_solver_gets_its_install_command(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    monkeypatch.setitem(sys.modules, "pyscipopt", None)
    for name, command in [
        ("cbc", "coinor-cbc"),
        ("glpk", "glpk-utils"),
        ("gurobi", "gurobipy"),
        ("scip", "pyscipopt"),
    ]:
        with pytest.raises(SolverError, match=f"the solver {name} cannot be used") as caught:
            open_session(factory(), name)
        assert f"install {command}" in caught.value.notes[0]
    with pytest.raises(SolverError, match="pyomo:ipopt cannot be used"):
        open_session(factory(), "pyomo:ipopt")


def test_an_option_that_pyomo_cannot_pass_on_is_refused():
    with pytest.raises(SolverError, match="no common way to pass 'threads' to appsi_highs"):
        open_session(factory(), "pyomo:appsi_highs", {"threads": 2})


def test_highs_needs_only_numpy_and_highspy():
    script = """
import sys
sys.modules.update(dict.fromkeys(["pyomo", "scipy", "numba", "importlib.metadata"]))
from tests.support.programs import factory, solved
import wcmdp_backends
print(round(solved(factory(), "highs").objective))
try:
    wcmdp_backends.backend("cbc")
except wcmdp_backends.SolverError as error:
    print(error)
"""
    printed = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout
    assert printed.startswith("36\nthe solver cbc needs Pyomo")


@pytest.mark.parametrize(("values", "duals"), [([0, 0], [0, 0, 0]), ([0, 0], [0, -4096, -3000])])
def test_a_point_that_is_only_feasible_does_not_pass_for_optimal(values, duals):
    solver, problem = Faulty(lambda: values, duals=np.array(duals, dtype=float)), factory()
    found = VerifiedSession(problem, "faulty", solver, Options()).solve(problem.row_lower, problem.row_upper)
    assert found.status is Status.FAILED and "its duals show" in found.message
