"""A short branch and bound on a warm HiGHS linear program.

HiGHS's own search starts cold, with presolve, cuts and heuristics. Where few variables must be whole and the
relaxation is nearly whole already, that costs far more than the few pivots that settle it.

Variables that draw alike on the rows stand in for each other, so bounding one only moves its fraction to the
next. The search therefore branches on their total first.
"""

from __future__ import annotations

from collections import defaultdict
from heapq import heappop, heappush
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from wcmdp_backends.program import FloatArray, Program

_MOST_NODES = 1000
_WHOLE = 1e-6
_ABSOLUTE_GAP = 1e-6


class Outcome(NamedTuple):
    values: FloatArray | None
    """The best whole point found."""
    is_proved: bool
    """No better point exists, to within the gap."""


class _Box(NamedTuple):
    """Bounds on the totals, then on the whole variables."""

    lower: FloatArray
    upper: FloatArray


class Search:
    """`highs` holds the relaxation of `program`, and gets a further row for each total."""

    def __init__(self, highs: Any, program: Program, gap: float) -> None:
        import highspy

        assert program.integer is not None
        self._highs, self._gap, self._statuses = highs, gap, highspy.HighsModelStatus
        self._columns = np.flatnonzero(program.integer)
        groups = _alike_columns(program)
        for group in groups:
            highs.addRow(0.0, np.inf, len(group), np.array(group), np.ones(len(group)))
        self._rows = len(program.row_lower) + np.arange(len(groups))
        size = len(groups) + len(self._columns)
        self._open_box = self._box = _Box(np.zeros(size), np.full(size, np.inf))

    def run(self) -> Outcome:
        """Start from the basis and the ends that `highs` has."""
        try:
            return self._explore()
        finally:
            self._restrict(self._open_box)
            self._highs.setOptionValue("objective_bound", np.inf)

    def _explore(self) -> Outcome:
        """Dive, rounding totals down and variables to the nearest. Then take the best waiting branch."""
        highs, statuses = self._highs, self._statuses
        best, cutoff, order = None, np.inf, count()
        waiting: list[tuple[float, int, _Box]] = []
        box: _Box | None = self._open_box
        for _ in range(_MOST_NODES):
            if box is None:
                if not waiting or waiting[0][0] >= cutoff:
                    return Outcome(best, is_proved=True)
                box = heappop(waiting)[2]
            self._restrict(box)
            highs.run()
            status, cost = highs.getModelStatus(), highs.getObjectiveValue()
            if status not in (statuses.kOptimal, statuses.kInfeasible, statuses.kObjectiveBound):
                break
            if status != statuses.kOptimal or cost >= cutoff:
                box = None
                continue
            point = highs.getSolution()
            values = np.array(point.col_value)
            totals = point.row_value[self._rows[0] :] if len(self._rows) else []
            levels = np.concatenate([totals, values[self._columns]])
            misses = np.abs(levels - np.rint(levels))
            if misses.max() <= _WHOLE:
                best, box = values, None
                cutoff = cost - max(self._gap * abs(cost), _ABSOLUTE_GAP)
                highs.setOptionValue("objective_bound", cutoff)
                continue
            of_totals = misses[: len(totals)]
            index = int((of_totals if (of_totals > _WHOLE).any() else misses).argmax())
            box, other = _split(box, index, np.floor(levels[index]))
            if index >= len(totals) and levels[index] % 1 > 0.5:
                box, other = other, box
            heappush(waiting, (cost, next(order), other))
        return Outcome(best, is_proved=False)

    def _restrict(self, box: _Box) -> None:
        for index in np.flatnonzero((box.lower != self._box.lower) | (box.upper != self._box.upper)):
            ends = box.lower[index], box.upper[index]
            if index < len(self._rows):
                self._highs.changeRowBounds(self._rows[index], *ends)
            else:
                self._highs.changeColBounds(self._columns[index - len(self._rows)], *ends)
        self._box = box


def _split(box: _Box, index: int, floor: float) -> tuple[_Box, _Box]:
    below, above = _Box(box.lower, box.upper.copy()), _Box(box.lower.copy(), box.upper)
    below.upper[index], above.lower[index] = floor, floor + 1
    return below, above


def _alike_columns(program: Program) -> list[list[int]]:
    """Whole variables with one coefficient in a row of whole variables that is not a plain sum."""
    assert program.integer is not None
    starts, columns, values = program.matrix.transposed(len(program.row_lower))
    fractional = np.bincount(program.matrix.rows, ~program.integer[program.matrix.columns()], len(starts) - 1)
    groups: dict[tuple[int, ...], None] = {}
    for row in np.flatnonzero(fractional == 0):
        entries = slice(starts[row], starts[row + 1])
        by_value = defaultdict(list)
        for column, value in zip(columns[entries].tolist(), values[entries].tolist(), strict=True):
            by_value[value].append(column)
        if len(by_value) > 1:
            groups.update((tuple(group), None) for group in by_value.values() if len(group) > 1)
    return [list(group) for group in groups]
