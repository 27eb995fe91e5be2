"""HiGHS through highspy, with one model kept alive between solves."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property, partial
from time import monotonic
from typing import Any

import numpy as np

from wcmdp_backends.contract import Abilities, Availability, Backend, Options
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
from wcmdp_backends.retries import is_settled
from wcmdp_backends.solvers.highs_search import Search

FIXED_SETTINGS = {
    "output_flag": False,
    "small_matrix_value": 1e-12,
    # The program is scaled already, and tiny probabilities mislead HiGHS's own scaling into failure.
    "simplex_scale_strategy": 0,
    # Devex. Exact weights for a given basis cost more than the few pivots that follow.
    "simplex_dual_edge_weight_strategy": 1,
}
FIRST_TRY = {"presolve": "choose", "solver": "choose"}
RETRIES = ({"presolve": "off"}, {"presolve": "off", "solver": "ipm"})
_OWN_SCALING = {"presolve": "off", "simplex_scale_strategy": 2}


class Highs(Backend):
    abilities = Abilities(duals=True, integers=True, warm_start=True)
    requirements = ("highspy>=1.13",)
    install = "pip install highspy"

    def probe(self) -> Availability:
        try:
            import highspy
        except ImportError:
            return Availability(False, "highspy is not installed")
        return Availability(True, f"HiGHS {highspy.HIGHS_VERSION_MAJOR}.{highspy.HIGHS_VERSION_MINOR}")

    def open(self, program: Program, options: Options) -> Session:
        return (_HighsSession if program.integer is None else _WholeSession)(program, options)


def deadline(highs: Any, options: Options, is_linear: bool) -> float:
    """The `time_limit` for the next solve. The simplex method's clock runs on from solve to solve."""
    if options.time_limit is None:
        return np.inf
    return options.time_limit + (highs.getRunTime() if is_linear else 0.0)


def make_room_for_threads(highs: Any, options: Options) -> None:
    """The first solve in a thread fixes the size of its pool, and HiGHS refuses to solve with another size.

    With no `threads` option, any pool will do.
    """
    if options.threads is not None:
        highs.resetGlobalScheduler(True)


class _WholeSession:
    """Once it is warmed up, it tries a short search of its own before HiGHS's."""

    def __init__(self, program: Program, options: Options) -> None:
        self._program, self._options = program, options
        self._warm: tuple[_HighsSession, Search] | None = None

    def warm_up(self, row_lower: FloatArray, row_upper: FloatArray) -> None:
        relaxed = _HighsSession(replace(self._program, integer=None), self._options)
        search = Search(relaxed.highs, self._program, self._options.mip_gap)
        if relaxed.solve(row_lower, row_upper).status is Status.OPTIMAL:
            self._warm = relaxed, search

    def solve(self, row_lower: FloatArray, row_upper: FloatArray) -> Solution:
        if self._warm is None:
            return self._cold.solve(row_lower, row_upper)
        (relaxed, search), began = self._warm, monotonic()
        relaxed.restart(row_lower, row_upper)
        values, is_proved = search.run()
        if values is not None and is_proved:
            return Solution(Status.OPTIMAL, np.nan, values)
        found = self._cold.solve(row_lower, row_upper, values, spent=monotonic() - began)
        if values is not None and found is OUT_OF_TIME:
            return OUT_OF_TIME._replace(status=Status.FEASIBLE, values=values)
        return found

    @cached_property
    def _cold(self) -> _HighsSession:
        return _HighsSession(self._program, self._options)


class _HighsSession:
    def __init__(self, program: Program, options: Options) -> None:
        import highspy

        self.highs: Any = highspy.Highs()
        self._statuses = highspy.HighsModelStatus
        self._options = options
        self._is_linear = program.integer is None
        self._basis = None
        self._lower, self._upper = program.row_lower, program.row_upper
        self._apply({**FIXED_SETTINGS, "mip_rel_gap": options.mip_gap, "threads": options.threads or 0})
        matrix, width = program.matrix, len(program.objective)
        sizes = (width, len(self._lower), len(matrix.values))
        form = (int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0)
        columns = (program.objective, np.zeros(width), np.full(width, np.inf))
        integer = (np.zeros(width) if program.integer is None else program.integer).astype(np.int32)
        passed = self.highs.passModel(*sizes, *form, *columns, self._lower, self._upper, *matrix, integer)
        if passed == highspy.HighsStatus.kError:
            raise SolverError(f"HiGHS refused the program '{program.name}'")

    def restart(self, row_lower: FloatArray, row_upper: FloatArray, spent: float = 0.0) -> None:
        """Forget all but the first basis, take these ends, and start the clock at `spent` seconds."""
        highs = self.highs
        changed = ((row_lower != self._lower) | (row_upper != self._upper)).nonzero()[0]
        highs.changeRowsBounds(len(changed), changed, row_lower[changed], row_upper[changed])
        self._lower, self._upper = row_lower, row_upper
        highs.clearSolver()
        if self._basis is not None:
            highs.setBasis(self._basis)
        if self._options.time_limit is not None:
            limit = deadline(highs, self._options, self._is_linear)
            highs.setOptionValue("time_limit", max(limit - spent, 0.0))
        make_room_for_threads(highs, self._options)

    def solve(
        self,
        row_lower: FloatArray,
        row_upper: FloatArray,
        known: FloatArray | None = None,
        spent: float = 0.0,
    ) -> Solution:
        """`known` is a whole point for the search to improve on."""
        highs = self.highs
        self.restart(row_lower, row_upper, spent)
        if known is not None:
            highs.setSolution(len(known), np.arange(len(known)), known)
        found = self._run()
        for settings in RETRIES:
            if is_settled(found, retried=settings is not RETRIES[0]):
                break
            found = self._run_cold(settings)
        return found

    def careful_ways(self) -> list[Callable[[FloatArray, FloatArray], Solution]]:
        return [partial(self._solve_cold, settings) for settings in (RETRIES[-1], _OWN_SCALING)]

    def _solve_cold(
        self, settings: Mapping[str, Any], row_lower: FloatArray, row_upper: FloatArray
    ) -> Solution:
        self.restart(row_lower, row_upper)
        return self._run_cold(settings)

    def _run_cold(self, settings: Mapping[str, Any]) -> Solution:
        self.highs.clearSolver()
        self._apply(settings)
        found = self._run()
        self._apply({**FIXED_SETTINGS, **FIRST_TRY})
        return found

    def _apply(self, settings: Mapping[str, Any]) -> None:
        for key, value in settings.items():
            self.highs.setOptionValue(key, value)

    def _run(self) -> Solution:
        self.highs.run()
        status = self.highs.getModelStatus()
        if status == self._statuses.kInfeasible:
            return INFEASIBLE
        if status == self._statuses.kUnbounded:
            return UNBOUNDED
        point = self.highs.getSolution()
        if status == self._statuses.kOptimal:
            if self._basis is None and self._is_linear:
                self._basis = self.highs.getBasis()
            return Solution(Status.OPTIMAL, np.nan, _array(point.col_value), _array(point.row_dual))
        if status != self._statuses.kTimeLimit:
            reason = self.highs.modelStatusToString(status).lower()
            return Solution(Status.FAILED, message=f"HiGHS stopped with the status '{reason}'")
        if point.value_valid and not self._is_linear:
            return OUT_OF_TIME._replace(status=Status.FEASIBLE, values=_array(point.col_value))
        return OUT_OF_TIME


def _array(numbers: list[float]) -> FloatArray:
    return np.fromiter(numbers, np.float64, len(numbers))
