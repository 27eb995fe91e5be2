from dataclasses import replace

import pyomo.environ as pyo
import pytest

from tests.support.programs import INF, program
from wcmdp_backends import Block
from wcmdp_backends.pyomo_view import to_pyomo


@pytest.fixture
def model():
    """Two states, two actions, and budgets that are a range, unused and unlimited."""
    rows = [[1, 1, 0, 0], [0, 0, 1, 1], [0, 2, 0, 2], [0, 0, 0, 0], [1, 0, 0, 0]]
    problem = program(
        [0, 1, 0, 3], rows, [4, 1, 1, -INF, -INF], [4, 1, 5, 7, INF], integer=[1, 1, 0, 0], offset=10
    )
    pairs = [(state, action) for state in ("low", 3) for action in ("wait", "ask[1]")]
    constraints = (
        Block("flow", 2, ("state",), lambda: [("low",), (3,)]),
        Block("none", 0, ("state", "name"), list),
        Block("budget", 3, ("resource", "t"), lambda: [("calls", 0), ("visits", 0), ("free", 0)]),
    )
    variables = (Block("y", 4, ("state", "action"), lambda: pairs),)
    return to_pyomo(replace(problem, variables=variables, constraints=constraints))


def test_components_carry_the_blocks_names_and_labels(model):
    assert str(model.flow["low"].expr) == "y[low,wait] + y[low,'ask[1]']  ==  4.0"
    assert (model.budget["calls", 0].lower, model.budget["calls", 0].upper) == (1, 5)
    assert list(model.budget) == [("calls", 0), ("visits", 0)]
    assert list(model.state) == ["low", 3] and list(model.action) == ["wait", "ask[1]"]
    assert model.y["low", "wait"].is_integer() and not model.y[3, "wait"].is_integer()


def test_the_model_solves_and_takes_a_new_constraint(model):
    solver = pyo.SolverFactory("highs")
    solver.solve(model)
    assert pyo.value(model.objective) == pytest.approx(14)
    model.cap = pyo.Constraint(expr=model.y[3, "ask[1]"] <= 0.5)
    solver.solve(model)
    assert pyo.value(model.objective) == pytest.approx(13.5)


def test_an_unused_budget_that_cannot_be_met_makes_the_model_infeasible():
    model = to_pyomo(program([1], [[1], [0]], [-INF, 1], [1, INF]))
    results = pyo.SolverFactory("highs").solve(model, load_solutions=False)
    assert results.solver.termination_condition == pyo.TerminationCondition.infeasible
