"""The one layer over every solver: check the input, scale it, solve, map the answer back and verify it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from wcmdp_backends.contract import Backend, Options
from wcmdp_backends.dual import DualProgram
from wcmdp_backends.program import (
    INFEASIBLE,
    UNBOUNDED,
    FloatArray,
    Program,
    Session,
    Solution,
    SolverError,
    Status,
)
from wcmdp_backends.registry import backend
from wcmdp_backends.scaling import Scaling

# A row may miss by this much in scaled units, plus this share of its terms. Solvers' own limits are lower.
_ABSOLUTE_SLACK, _RELATIVE_SLACK = 1e-5, 1e-6
_WHOLE_SLACK = 1e-4


def open_session(program: Program, name: str, options: Mapping[str, Any] = {}) -> VerifiedSession:
    """Hand `program` to the solver called `name`. This and the session raise only `SolverError`."""
    return VerifiedSession(program, name, backend(name), Options.checked(options, name))


class VerifiedSession:
    """A `Session` that behaves the same whichever the solver."""

    def __init__(self, program: Program, name: str, solver: Backend, options: Options) -> None:
        refuse_bad_numbers(program)
        self._program, self._name, self._solver, self._options = program, name, solver, options
        self._columns = program.matrix.columns()
        self._scaling = Scaling(program)
        self._integer = self._scaling.scaled.integer
        if self._integer is not None and not solver.abilities.integers:
            raise SolverError(f"{name} cannot solve for whole numbers", "choose one that can, such as highs")
        self._session = _open(self._scaling.scaled, name, solver, options)

    def solve(self, row_lower: FloatArray, row_upper: FloatArray, duals: bool = True) -> Solution:
        """An optimal solution of a linear program has duals, unless they are declined.

        Declining saves a second solve with a solver that has none of its own.
        """
        if not (row_lower <= row_upper).all():
            refuse_bad_numbers(replace(self._program, row_lower=row_lower, row_upper=row_upper))
            return INFEASIBLE
        lower, upper, unit = self._scaling.ends(row_lower, row_upper)
        found = self._ask_solver(lower, upper)
        if found.status not in (Status.OPTIMAL, Status.FEASIBLE):
            return Solution(found.status, message=found.message)
        values = np.maximum(found.values, 0.0) * unit
        fault = self._fault(values, row_lower, row_upper, unit)
        if fault:
            return fault
        if self._integer is not None:
            values[self._integer] = np.rint(values[self._integer])
        objective = float(self._program.objective @ values) + self._program.offset
        if not duals or self._integer is not None or found.status is not Status.OPTIMAL:
            return Solution(found.status, objective, values, None, found.message)
        if found.duals is None:
            found = self._solve_dual(lower, upper)
        if found.duals is None:
            return Solution(Status.FAILED, message=f"no prices were found: {found.message}")
        return Solution(Status.OPTIMAL, objective, values, self._scaling.duals(found.duals))

    def _ask_solver(self, lower: FloatArray, upper: FloatArray) -> Solution:
        try:
            found = self._session.solve(lower, upper)
        except SolverError:
            raise
        except Exception as error:
            return Solution(Status.FAILED, message=f"{self._name} stopped with an error: {error}")
        has_point = found.status in (Status.OPTIMAL, Status.FEASIBLE)
        if has_point and (np.shape(found.values) != self._program.objective.shape):
            return Solution(Status.FAILED, message=f"{self._name} did not return a value for each variable")
        return found

    def _solve_dual(self, lower: FloatArray, upper: FloatArray) -> Solution:
        dual = DualProgram(replace(self._scaling.scaled, row_lower=lower, row_upper=upper))
        session = VerifiedSession(dual.program, self._name, self._solver, self._options)
        found = session.solve(dual.program.row_lower, dual.program.row_upper, duals=False)
        return found._replace(duals=dual.duals(found.values)) if found.status is Status.OPTIMAL else found

    def _fault(
        self, values: FloatArray, lower: FloatArray, upper: FloatArray, unit: float
    ) -> Solution | None:
        """Check the solver's point against the original arrays."""
        matrix = self._program.matrix
        if self._integer is not None:
            whole = values[self._integer]
            if np.abs(whole - np.rint(whole)).max() > _WHOLE_SLACK:
                return Solution(Status.FAILED, message=f"{self._name} returned fractions for whole numbers")
        terms = matrix.values * values[self._columns]
        activity = np.bincount(matrix.rows, terms, len(lower))
        miss = np.maximum(lower - activity, activity - upper)
        slack = self._scaling.row_units * (_ABSOLUTE_SLACK * unit)
        if (miss <= slack).all():
            return None
        broken = ~(miss <= slack + _RELATIVE_SLACK * np.bincount(matrix.rows, np.abs(terms), len(lower)))
        if not broken.any():
            return None
        if (broken & (self._scaling.row_units == 0)).any():
            return Solution(Status.INFEASIBLE, message="a row with no variable cannot reach its limit")
        message = f"the answer of {self._name} breaks a row by {miss[broken].max():.3g}"
        return Solution(Status.FAILED, message=f"{message}: the program's numbers may span too wide a range")


class _Unconstrained:
    """Stands in for the solver where no row binds any variable."""

    def __init__(self, costs: FloatArray) -> None:
        self._costs = costs

    def solve(self, row_lower: FloatArray, row_upper: FloatArray) -> Solution:
        if (self._costs < 0).any():
            return UNBOUNDED
        return Solution(Status.OPTIMAL, 0.0, np.zeros(len(self._costs)), np.empty(0))


def _open(program: Program, name: str, solver: Backend, options: Options) -> Session:
    availability = solver.probe()
    if not availability.usable:
        repair = [f"to install it: {solver.install}"] if solver.install else []
        notes = (*repair, "'rmabc solvers' lists the solvers that work here")
        raise SolverError(f"the solver {name} cannot be used: {availability.reason}", *notes)
    if not len(program.row_lower):
        return _Unconstrained(program.objective)
    try:
        return solver.open(program, options)
    except SolverError:
        raise
    except Exception as error:
        raise SolverError(f"{name} could not take the program: {error}") from error


def refuse_bad_numbers(program: Program) -> None:
    faults = {
        "its objective": not (np.isfinite(program.objective).all() and np.isfinite(program.offset)),
        "its coefficients": not np.isfinite(program.matrix.values).all(),
        "its rows' ends": not ((program.row_lower < np.inf) & (program.row_upper > -np.inf)).all(),
    }
    for part, is_faulty in faults.items():
        if is_faulty:
            raise SolverError(f"the program '{program.name}' has NaN or an infinity in {part}")
