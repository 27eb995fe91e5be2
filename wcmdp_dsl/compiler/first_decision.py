"""Finds at compile time budgets that fractions of arms can keep, and whole arms cannot."""

from contextlib import suppress

import numpy as np

from wcmdp_dsl.errors import InfeasibleError, SolverFailure, emit
from wcmdp_dsl.model import Menu, Model
from wcmdp_dsl.runtime.rounding import may_need_solver, repair

# Past this the integer program could take long, and so many different arms seldom lack a whole decision.
_MOST_COHORTS = 200


def check_first_decision(model: Model) -> None:
    """Under `average` it only warns, since the controller may be meant for other states than the start."""
    if len(model.start.cells) > _MOST_COHORTS or not may_need_solver(model):
        return
    menu = Menu(model, model.start)
    decision = np.zeros(menu.shape, dtype=np.int64)
    decision[np.arange(len(decision)), menu.allowed.argmax(axis=1)] = model.start.counts
    try:
        with suppress(SolverFailure):
            repair(menu, decision, np.where(menu.allowed, 0.0, -np.inf))
    except InfeasibleError as error:
        problem = error.problems[0]
        problem = problem._replace(message=f"from the model's start, {problem.message}")
        if model.objective.criterion != "average":
            raise InfeasibleError.of([problem]) from None
        emit(problem._replace(severity="warning"))
