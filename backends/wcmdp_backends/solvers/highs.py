"""HiGHS through highspy, with one model kept alive between solves."""

from __future__ import annotations

from collections.abc import Mapping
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
        return _HighsSession(program, options)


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


class _HighsSession:
    def __init__(self, program: Program, options: Options) -> None:
        import highspy

        self._highs: Any = highspy.Highs()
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
        passed = self._highs.passModel(*sizes, *form, *columns, self._lower, self._upper, *matrix, integer)
        if passed == highspy.HighsStatus.kError:
            raise SolverError(f"HiGHS refused the program '{program.name}'")

    def solve(self, row_lower: FloatArray, row_upper: FloatArray) -> Solution:
        highs = self._highs
        changed = ((row_lower != self._lower) | (row_upper != self._upper)).nonzero()[0]
        highs.changeRowsBounds(len(changed), changed, row_lower[changed], row_upper[changed])
        self._lower, self._upper = row_lower, row_upper
        highs.clearSolver()
        if self._basis is not None:
            highs.setBasis(self._basis)
        if self._options.time_limit is not None:
            highs.setOptionValue("time_limit", deadline(highs, self._options, self._is_linear))
        found = self._run()
        for settings in RETRIES:
            if is_settled(found, retried=settings is not RETRIES[0]):
                break
            highs.clearSolver()
            self._apply(settings)
            found = self._run()
            self._apply(FIRST_TRY)
        return found

    def _apply(self, settings: Mapping[str, Any]) -> None:
        for key, value in settings.items():
            self._highs.setOptionValue(key, value)

    def _run(self) -> Solution:
        make_room_for_threads(self._highs, self._options)
        self._highs.run()
        status = self._highs.getModelStatus()
        if status == self._statuses.kInfeasible:
            return INFEASIBLE
        if status == self._statuses.kUnbounded:
            return UNBOUNDED
        point = self._highs.getSolution()
        if status == self._statuses.kOptimal:
            if self._basis is None and self._is_linear:
                self._basis = self._highs.getBasis()
            return Solution(Status.OPTIMAL, np.nan, _array(point.col_value), _array(point.row_dual))
        if status != self._statuses.kTimeLimit:
            reason = self._highs.modelStatusToString(status).lower()
            return Solution(Status.FAILED, message=f"HiGHS stopped with the status '{reason}'")
        if point.value_valid and not self._is_linear:
            return OUT_OF_TIME._replace(status=Status.FEASIBLE, values=_array(point.col_value))
        return OUT_OF_TIME


def _array(numbers: list[float]) -> FloatArray:
    return np.fromiter(numbers, np.float64, len(numbers))
