"""The one layer over every solver: check the input, scale it, solve, map the answer back and verify it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, Protocol, runtime_checkable

import numpy as np

from wcmdp_backends.contract import Backend, Options
from wcmdp_backends.dual import DualProgram
from wcmdp_backends.program import (
    INFEASIBLE,
    OUT_OF_TIME,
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
from wcmdp_backends.verification import Verifier, refuse_bad_numbers

# In a row's units: ever further past the solvers' tolerances.
_MARGINS = (2e-6, 2e-5, 1e-3, 0.1)
_WITH_POINT = (Status.OPTIMAL, Status.FEASIBLE)
_Way = Callable[[FloatArray, FloatArray], Solution]


def open_session(program: Program, name: str, options: Mapping[str, Any] = {}) -> VerifiedSession:
    """Hand `program` to the solver called `name`. This and the session raise only `SolverError`."""
    return VerifiedSession(program, name, backend(name), Options.checked(options, name))


class VerifiedSession:
    """A `Session` that behaves the same whichever the solver."""

    def __init__(self, program: Program, name: str, solver: Backend, options: Options) -> None:
        refuse_bad_numbers(program)
        self._program, self._name, self._solver, self._options = program, name, solver, options
        self._scaling = Scaling(program)
        self._verifier = Verifier(program, self._scaling.row_units)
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
        if self._integer is not None:
            return self._solve_in_whole_numbers(row_lower, row_upper)
        found = self._solve_linear(row_lower, row_upper, duals, self._session.solve)
        if found.status is Status.FAILED and isinstance(self._session, _SolvesCarefully):
            for way in self._session.careful_ways():
                if found.status is Status.FAILED and found.message != OUT_OF_TIME.message:
                    found = self._solve_linear(row_lower, row_upper, duals, way)
        return found

    def warm_up(self, row_lower: FloatArray, row_upper: FloatArray) -> None:
        """Before the first solve, fix the basis that warm solves restart from. The ends may be fractional."""
        if self._integer is None:
            self.solve(row_lower, row_upper, duals=False)
        elif isinstance(self._session, _SearchesWarm):
            self._session.warm_up(*self._scaling.ends(row_lower, row_upper)[:2])

    def _solve_linear(self, row_lower: FloatArray, row_upper: FloatArray, duals: bool, way: _Way) -> Solution:
        found = self._solve(row_lower, row_upper, way)
        if not duals or found.status is not Status.OPTIMAL:
            return Solution(found.status, found.objective, found.values, None, found.message)
        priced = self._solve_dual(row_lower, row_upper) if found.duals is None else found
        if priced.duals is None:
            return Solution(Status.FAILED, message=f"no prices were found: {priced.message}")
        prices = self._scaling.duals(priced.duals)
        if not self._verifier.proves_optimal(found.values, prices, row_lower, row_upper):
            return Solution(Status.FAILED, message="it called a point optimal that its duals show is not")
        return Solution(Status.OPTIMAL, found.objective, found.values, prices)

    def _solve(self, row_lower: FloatArray, row_upper: FloatArray, way: _Way) -> Solution:
        """Any duals are still those of the scaled program."""
        lower, upper, unit = self._scaling.ends(row_lower, row_upper)
        found = self._ask_solver(lower, upper, way)
        if found.status not in _WITH_POINT:
            return Solution(found.status, message=found.message)
        values = self._scaling.values(found.values, unit)
        fault = self._verifier.fault(values, row_lower, row_upper, unit)
        if fault is not None:
            return fault
        if self._integer is not None:
            values[self._integer] = np.rint(values[self._integer])
        objective = float(self._program.objective @ values) + self._program.offset
        return Solution(found.status, objective, values, found.duals, found.message)

    def _solve_in_whole_numbers(self, row_lower: FloatArray, row_upper: FloatArray) -> Solution:
        """Within its tolerance a solver may overspend ten million by 1. Then it is given a lower limit."""
        lower, upper = row_lower, row_upper
        for margin in _MARGINS:
            found = self._solve(lower, upper, self._session.solve)
            if found.status not in _WITH_POINT:
                if lower is row_lower:
                    return found
                break
            overshoot = self._verifier.overshoot(found.values, row_lower, row_upper)
            if not overshoot.any():
                return found._replace(duals=None)
            step = margin * self._scaling.row_units
            lower, upper = lower + step * (overshoot < 0), upper - step * (overshoot > 0)
            if (lower > upper).any():
                break
        return Solution(Status.FAILED, message="its whole numbers keep the rows only to within its tolerance")

    def _ask_solver(self, lower: FloatArray, upper: FloatArray, way: _Way) -> Solution:
        try:
            found = way(lower, upper)
        except SolverError:
            raise
        except Exception as error:
            return Solution(Status.FAILED, message=f"it stopped with an error: {error}")
        if found.status in _WITH_POINT and len(found.values) != len(self._program.objective):
            return Solution(Status.FAILED, message="it did not return a value for each variable")
        return found

    def _solve_dual(self, row_lower: FloatArray, row_upper: FloatArray) -> Solution:
        lower, upper, _ = self._scaling.ends(row_lower, row_upper)
        dual = DualProgram(replace(self._scaling.scaled, row_lower=lower, row_upper=upper))
        session = VerifiedSession(dual.program, self._name, self._solver, self._options)
        found = session.solve(dual.program.row_lower, dual.program.row_upper, duals=False)
        return found._replace(duals=dual.duals(found.values)) if found.status is Status.OPTIMAL else found


@runtime_checkable
class _SearchesWarm(Protocol):
    """A session whose search for whole numbers can start from a basis of the relaxation."""

    def warm_up(self, row_lower: FloatArray, row_upper: FloatArray) -> None: ...


@runtime_checkable
class _SolvesCarefully(Protocol):
    """A session with slower ways, for when an ill-conditioned basis has given an answer that fails."""

    def careful_ways(self) -> Iterable[_Way]: ...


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
