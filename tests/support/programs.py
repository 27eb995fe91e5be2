"""Small programs for the solvers' tests, and each solver's own reader of exported files."""

import re
import subprocess

import numpy as np

from wcmdp_backends import Matrix, Program, open_session
from wcmdp_backends.program import numbered

SOLVERS = ["highs", "pyomo:highs", "gurobi", "cbc", "glpk", "scip"]
INF = np.inf


def program(objective, rows, lower, upper, maximize=True, integer=None, offset=0.0):
    dense = np.array(rows, dtype=float).reshape(len(lower), len(objective))
    where = np.nonzero(dense)
    return Program(
        name="test",
        maximize=maximize,
        objective=np.array(objective, dtype=float),
        matrix=Matrix.from_entries(*where, dense[where], dense.shape),
        row_lower=np.array(lower, dtype=float),
        row_upper=np.array(upper, dtype=float),
        variables=(numbered("x", len(objective)),),
        constraints=(numbered("row", len(lower)),),
        offset=offset,
        integer=None if integer is None else np.array(integer, dtype=bool),
    )


def solved(problem, solver, **options):
    return open_session(problem, solver, options).solve(problem.row_lower, problem.row_upper)


def dense_matrix(problem):
    dense = np.zeros((len(problem.row_lower), len(problem.objective)))
    dense[problem.matrix.rows, problem.matrix.columns()] = problem.matrix.values
    return dense


def factory(**changes):
    """Hillier and Lieberman's Wyndor Glass problem: 36 at (2, 6), with the duals (0, 1.5, 1)."""
    return program([3, 5], [[1, 0], [0, 2], [3, 2]], [-INF] * 3, [4, 12, 18], **changes)


def tied_assignment(size=6, seed=0):
    """A transport problem whose rewards take three values, so that many vertices are optimal."""
    rewards = np.random.default_rng(seed).choice([0.1, 0.3, 0.7], size * size)
    rows = np.vstack([np.kron(np.eye(size), np.ones(size)), 0.3 * np.kron(np.ones(size), np.eye(size))])
    return program(rewards, rows, [5] * size + [-INF] * size, [5] * size + [2.1] * size)


def market_split(rows=6, seed=0):
    """Cornuéjols and Dawande's problem, with slacks: a point is easy to find, and a proof takes hours."""
    width = 10 * (rows - 1)
    weights = np.random.default_rng(seed).integers(0, 100, (rows, width))
    halves = weights.sum(axis=1) // 2
    matrix = np.block([[weights, np.eye(rows), -np.eye(rows)], [np.eye(width), np.zeros((width, 2 * rows))]])
    is_choice = np.arange(width + 2 * rows) < width
    ends = [*halves, *[-INF] * width], [*halves, *[1] * width]
    return program(~is_choice, matrix, *ends, maximize=False, integer=is_choice)


def read_with_highs(path):
    import highspy

    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


def read_with_gurobi(path):
    import gurobipy

    with gurobipy.Env(params={"OutputFlag": 0, "MIPGap": 0}) as env, gurobipy.read(str(path), env) as model:
        model.optimize()
        return model.ObjVal


def read_with_scip(path):
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.optimize()
    assert model.getStatus() == "optimal"
    return model.getObjVal()


def read_with_cbc(path):
    answer = path.with_suffix(".cbc")
    log = subprocess.run(
        ["cbc", path, "solve", "solution", answer], check=True, capture_output=True, text=True
    )
    assert "###" not in log.stdout, log.stdout  # How CBC complains of a name.
    return float(re.match(r"Optimal - objective value (\S+)", answer.read_text())[1])


def read_with_glpk(path):
    answer = path.with_suffix(".glpk")
    form = "--lp" if path.suffix == ".lp" else "--freemps"
    subprocess.run(["glpsol", form, path, "--write", answer], check=True, capture_output=True)
    return float(
        re.search(r"^s (?:bas \d+ \d+ f f|mip \d+ \d+ o) (\S+)", answer.read_text(), re.MULTILINE)[1]
    )


READERS = {
    "highs": read_with_highs,
    "gurobi": read_with_gurobi,
    "scip": read_with_scip,
    "cbc": read_with_cbc,
    "glpk": read_with_glpk,
}
READERS_WITHOUT_OBJSENSE = ("cbc", "glpk")
