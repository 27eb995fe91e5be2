"""A program in the units that solvers' absolute tolerances were made for, and the way back.

Solvers ignore costs below about 1e-7, drop coefficients below 1e-9 and take 1e15 or 1e20 for infinity. So the
objective, each row and the variables are rescaled. The scaled numbers then lose their last bits: a program in
other units becomes the very same program, and so gets the same vertex even among ties.
"""

from __future__ import annotations

import math

import numpy as np

from wcmdp_backends.program import FloatArray, Matrix, Program, numbered

# With a tolerance of 1e-7, a cost of 1e-9 of the largest still counts.
_LARGEST_COST = 4096.0
# The largest end that forces a row away from 0 lands in [2^10, 2^13).
_END_EXPONENT, _END_OCTAVES = 13, 3
# Of a float's 52: enough to hide the rounding error of a change of units.
_DROPPED_BITS = 9
# A limit is dwarfed if it lets under this share of the arms have the largest use.
_SMALL_SHARE = 1e-3
_WIDEST_ROW = 1e9


class Scaling:
    """`scaled` is a minimisation. It leaves out the rows that are empty or have no finite end."""

    def __init__(self, program: Program) -> None:
        matrix = program.matrix
        self.row_units = _row_units(program)
        """(row,) 0 for a row with no coefficient."""
        kept = (self.row_units > 0) & (np.isfinite(program.row_lower) | np.isfinite(program.row_upper))
        self._height = len(kept)
        self._rows = slice(None) if kept.all() else np.flatnonzero(kept)
        self._kept_units = self.row_units[self._rows]
        cost_unit = np.abs(program.objective).max(initial=0.0) or 1.0
        sign = -1.0 if program.maximize else 1.0
        self._dual_units = sign * cost_unit / _LARGEST_COST / self._kept_units
        self._has_integers = program.integer is not None and bool(program.integer.any())

        entries = kept[matrix.rows] & (matrix.values != 0)
        rows = matrix.rows[entries]
        starts = np.concatenate([[0], np.cumsum(entries)])[matrix.starts]
        columns, values = matrix.columns()[entries], matrix.values[entries] / self.row_units[rows]
        self._column_sizes = np.ones(len(program.objective))
        if not self._has_integers:
            np.maximum.at(self._column_sizes, columns, values)
            values = _shortened(values / self._column_sizes[columns])
        lower, upper, _ = self.ends(program.row_lower, program.row_upper)
        self.scaled = Program(
            name=program.name,
            maximize=False,
            objective=_shortened(program.objective / cost_unit / self._column_sizes * (sign * _LARGEST_COST)),
            matrix=Matrix(starts, (np.cumsum(kept) - 1)[rows], values),
            row_lower=lower,
            row_upper=upper,
            variables=(numbered("x", len(program.objective)),),
            constraints=(numbered("row", len(lower)),),
            integer=program.integer if self._has_integers else None,
        )

    def ends(self, row_lower: FloatArray, row_upper: FloatArray) -> tuple[FloatArray, FloatArray, float]:
        """The scaled ends, and the unit of the scaled variables: a power of 2, so that counts stay exact."""
        lower, upper = row_lower[self._rows] / self._kept_units, row_upper[self._rows] / self._kept_units
        if self._has_integers:
            # Whole numbers fix the unit, and a large count needs every bit.
            return lower, upper, 1.0
        unit = _variable_unit(lower, upper)
        lower /= unit
        upper /= unit
        return _shortened(lower), _shortened(upper), unit

    def values(self, scaled: FloatArray, unit: float) -> FloatArray:
        return np.maximum(scaled, 0.0) * unit / self._column_sizes

    def duals(self, scaled: FloatArray) -> FloatArray:
        duals = np.zeros(self._height)
        duals[self._rows] += scaled * self._dual_units
        return duals


def _row_units(program: Program) -> FloatArray:
    """The largest coefficient of each row, unless it dwarfs the row's limit and would hide the others."""
    rows, values, upper = program.matrix.rows, program.matrix.values, program.row_upper
    largest, least = np.zeros(len(upper)), np.full(len(upper), np.inf)
    np.maximum.at(largest, rows, np.abs(values))
    np.minimum.at(least, rows, values)
    filled = largest > 0
    size = (np.maximum(program.row_lower, -upper)[filled] / largest[filled]).max(initial=0.0)
    if size == 0:
        return largest
    affordable = np.maximum(upper / (size * _SMALL_SHARE), np.maximum(least, largest / _WIDEST_ROW))
    return np.where(least > 0, np.minimum(affordable, largest), largest)


def _variable_unit(lower: FloatArray, upper: FloatArray) -> float:
    """An end that x = 0 keeps says little about the size of x: it may be a limit far out of reach."""
    size = max(lower.max(initial=0.0), -upper.min(initial=0.0))
    if size == 0:
        sizes = np.abs(np.concatenate([lower, upper]))
        size = sizes[sizes > 0].min(initial=np.inf)
    exponent = math.frexp(size)[1] - _END_EXPONENT
    return math.ldexp(1.0, exponent + -exponent % _END_OCTAVES)


def _shortened(numbers: FloatArray) -> FloatArray:
    """Round away the last bits of each number, in place. Infinities stay."""
    bits = numbers.view(np.int64)
    bits += 1 << (_DROPPED_BITS - 1)
    bits &= -1 << _DROPPED_BITS
    return numbers
