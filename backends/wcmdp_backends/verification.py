"""Checks on a program's numbers, and on a solver's point against the original arrays."""

from __future__ import annotations

import numpy as np

from wcmdp_backends.program import FloatArray, Program, Solution, SolverError, Status

# A row may miss by this much in scaled units, plus this share of its terms. Solvers' own limits are lower.
_ABSOLUTE_SLACK, _RELATIVE_SLACK = 1e-5, 1e-6
_WHOLE_SLACK = 1e-4
# A sum over whole numbers has rounding errors only: shares of the row's unit, and of the sum.
_ABSOLUTE_ROUNDING, _RELATIVE_ROUNDING = 1e-9, 1e-13


def refuse_bad_numbers(program: Program) -> None:
    faults = {
        "its objective": not (np.isfinite(program.objective).all() and np.isfinite(program.offset)),
        "its coefficients": not np.isfinite(program.matrix.values).all(),
        "its rows' ends": not ((program.row_lower < np.inf) & (program.row_upper > -np.inf)).all(),
    }
    for part, is_faulty in faults.items():
        if is_faulty:
            raise SolverError(f"the program '{program.name}' has NaN or an infinity in {part}")


class Verifier:
    def __init__(self, program: Program, row_units: FloatArray) -> None:
        self._matrix, self._integer, self._row_units = program.matrix, program.integer, row_units
        self._program, self._columns = program, program.matrix.columns()

    def fault(self, values: FloatArray, lower: FloatArray, upper: FloatArray, unit: float) -> Solution | None:
        """What to report in place of `values`, if they are unusable. `unit` is the scaled variables' unit."""
        if (
            self._integer is not None
            and (np.abs(values - np.rint(values))[self._integer] > _WHOLE_SLACK).any()
        ):
            return Solution(Status.FAILED, message="its answer has fractions where whole numbers are needed")
        terms = self._terms(values)
        activity = self._by_row(terms)
        miss = np.maximum(lower - activity, activity - upper)
        slack = self._row_units * (_ABSOLUTE_SLACK * unit)
        if (miss <= slack).all():
            return None
        broken = ~(miss <= slack + _RELATIVE_SLACK * self._by_row(np.abs(terms)))
        if not broken.any():
            return None
        if (broken & (self._row_units == 0)).any():
            return Solution(Status.INFEASIBLE, message="a row with no variable cannot reach its limit")
        message = f"its answer breaks a row by {miss[broken].max():.3g}"
        return Solution(Status.FAILED, message=f"{message}: the program's numbers may span too wide a range")

    def proves_optimal(
        self, values: FloatArray, duals: FloatArray, lower: FloatArray, upper: FloatArray
    ) -> bool:
        """Whether no variable would gain at these duals, and the ends are worth what the values earn."""
        sign, costs = (1.0 if self._program.maximize else -1.0), self._program.objective
        charges = self._matrix.values * duals[self._matrix.rows]
        gains = sign * (costs - np.bincount(self._columns, charges, len(costs)))
        sizes = np.bincount(self._columns, np.abs(charges), len(costs)) + (
            np.abs(costs).max(initial=0.0) or 1.0
        )
        binding = np.where(sign * duals > 0, upper, lower)
        # A price on an open end must be rounding error, which the sums below can bear.
        binding = np.where(np.isfinite(binding), binding, 0.0)
        gap = abs(costs @ values - duals @ binding)
        allowed_gap = _RELATIVE_SLACK * (sizes @ values + np.abs(duals) @ np.abs(binding))
        return bool((gains <= _RELATIVE_SLACK * sizes).all() and gap <= allowed_gap)

    def overshoot(self, values: FloatArray, lower: FloatArray, upper: FloatArray) -> FloatArray:
        """(row,) How far each row of whole variables alone is above (+) or below (-) its ends."""
        assert self._integer is not None
        activity = self._by_row(self._terms(values))
        beyond = activity - np.clip(activity, lower, upper)
        rounding = _ABSOLUTE_ROUNDING * self._row_units + _RELATIVE_ROUNDING * np.abs(activity)
        is_whole = self._by_row(np.where(self._integer[self._columns], 0.0, 1.0)) == 0
        return np.where(is_whole & (np.abs(beyond) > rounding), beyond, 0.0)

    def _terms(self, values: FloatArray) -> FloatArray:
        return self._matrix.values * values[self._columns]

    def _by_row(self, terms: FloatArray) -> FloatArray:
        return np.bincount(self._matrix.rows, terms, len(self._row_units)).astype(np.float64, copy=False)
