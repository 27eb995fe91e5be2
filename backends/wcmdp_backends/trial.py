"""Whether a solver works on this machine, found by using it."""

from __future__ import annotations

import numpy as np

from wcmdp_backends.contract import Availability
from wcmdp_backends.program import Matrix, Program, SolverError, Status, numbered
from wcmdp_backends.registry import backend
from wcmdp_backends.session import open_session


def try_solver(name: str) -> Availability:
    """Its probe, and then a solve: a command that is on the PATH may still fail to run."""
    program = Program(
        name="trial",
        maximize=True,
        objective=np.array([1.0, 2.0]),
        matrix=Matrix(np.array([0, 1, 2]), np.array([0, 0]), np.ones(2)),
        row_lower=np.ones(1),
        row_upper=np.ones(1),
        variables=(numbered("x", 2),),
        constraints=(numbered("row", 1),),
    )
    availability = backend(name).probe()
    if not availability.usable:
        return availability
    try:
        found = open_session(program, name).solve(program.row_lower, program.row_upper, duals=False)
    except SolverError as error:
        return Availability(False, error.message)
    if found.status is not Status.OPTIMAL or abs(found.objective - 2) > 1e-6:
        return Availability(False, f"it failed a trial solve: {found.message or 'its answer is wrong'}")
    return availability
