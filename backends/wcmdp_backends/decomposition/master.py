"""The small linear program that settles the choices which prices alone leave in doubt.

    maximise  Σ gain·y + centre·(what is used), less what is paid for breaking budgets
    budget    fixed use + Σ effect·y within each range, or else outside it at a price of centre ± radius
    own rows  whatever ties the variables of one batch together

Gains are net of the `centre` prices, so the simplex method starts close to the optimum. The offer to break a
budget keeps the program feasible, and its prices within the box in which its few choices can be trusted.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import highspy
import numpy as np

from wcmdp_backends.decomposition.pricing import side_by_side
from wcmdp_backends.decomposition.problem import Clock
from wcmdp_backends.decomposition.ranges import Ranges
from wcmdp_backends.program import BoolArray, FloatArray, Matrix, SolverError
from wcmdp_backends.solvers.highs import FIXED_SETTINGS

_SETTINGS: dict[str, Any] = {
    **FIXED_SETTINGS,
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
}
# The program is well scaled and has little to presolve. The other ways are for when that runs into trouble.
_WAYS: tuple[dict[str, Any], ...] = (
    {"presolve": "off", "simplex_scale_strategy": 0, "solver": "simplex"},
    {"presolve": "on", "simplex_scale_strategy": 2, "solver": "simplex"},
    {"presolve": "off", "simplex_scale_strategy": 2, "solver": "ipm"},
)


class Columns(NamedTuple):
    """One batch's variables, which count arms."""

    matrix: Matrix
    """The budgets' rows come first, by (step, budget), and then the batch's own."""
    gains: FloatArray
    most: FloatArray
    row_lower: FloatArray
    """The ends of its own rows."""
    row_upper: FloatArray
    basis: tuple[BoolArray, BoolArray] | None = None
    """The variables and own rows that are likely to be basic. By default, the rows."""


class Settled(NamedTuple):
    values: list[FloatArray]
    """For each batch."""
    prices: FloatArray


class Master:
    def __init__(self) -> None:
        self._highs: Any = highspy.Highs()
        for key, value in {**_SETTINGS, **_WAYS[0]}.items():
            self._highs.setOptionValue(key, value)

    def solve(
        self,
        parts: Sequence[Columns],
        fixed_use: FloatArray,
        ranges: Ranges,
        box: tuple[FloatArray, FloatArray],
        scales: tuple[float, float],
        clock: Clock,
    ) -> Settled:
        """`box` is the centre and the radius. `scales` are the sizes of a reward and of a number of arms."""
        (centre, radius), (reward_scale, mass) = box, scales
        size = centre.size
        cheapest, dearest = ranges.clip(centre - radius), ranges.clip(centre + radius)
        bought = ranges.bought(centre)
        matrix = side_by_side([*_apart(parts, size), _slacks(size)])
        gains = [*(part.gains for part in parts), centre, centre - dearest, cheapest - centre]
        count = sum(len(part.gains) for part in parts)
        least = [np.zeros(count), ranges.lower - bought, np.zeros(2 * size)]
        most = [*(part.most for part in parts), ranges.upper - bought, np.full(2 * size, np.inf)]
        row_lower = [bought - fixed_use, *(part.row_lower for part in parts)]
        row_upper = [bought - fixed_use, *(part.row_upper for part in parts)]
        ends = [np.concatenate(arrays, axis=None) / mass for arrays in (least, most, row_lower, row_upper)]
        costs = np.concatenate(gains, axis=None) / -reward_scale
        values, duals = self._run(costs, ends, matrix, _basis(parts, size), clock)
        prices = centre - reward_scale * duals[:size].reshape(centre.shape)
        prices[np.abs(prices) < 1e-13 * np.abs(centre)] = 0.0
        firsts = np.cumsum([len(part.gains) for part in parts])
        return Settled(np.split(mass * np.maximum(values, 0.0), firsts)[:-1], ranges.clip(prices))

    def _run(
        self, costs: FloatArray, ends: list[FloatArray], matrix: Matrix, basis: Any, clock: Clock
    ) -> tuple[FloatArray, FloatArray]:
        highs = self._highs
        sizes = (len(costs), len(ends[2]), len(matrix.values))
        form = (int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0)
        for way in _WAYS:
            if way is not _WAYS[0]:
                highs = highspy.Highs()
                for key, value in {**_SETTINGS, **way}.items():
                    highs.setOptionValue(key, value)
            highs.passModel(*sizes, *form, costs, *ends, *matrix, np.zeros(len(costs), dtype=np.int32))
            if basis and way is _WAYS[0]:
                highs.setBasis(basis)
            highs.setOptionValue("time_limit", highs.getRunTime() + clock.tick())
            highs.run()
            if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                solution = highs.getSolution()
                return np.array(solution.col_value), np.array(solution.row_dual)
        clock.tick()
        raise SolverError(
            "decomposition gave no optimal plan: its last step, a small linear program, "
            f"ended with the status '{highs.modelStatusToString(highs.getModelStatus()).lower()}'",
            "try the solver highs",
        )


def _basis(parts: Sequence[Columns], size: int) -> Any:
    """Where the simplex method should start, if any batch has a view. HiGHS mends a singular basis."""
    if all(part.basis is None for part in parts):
        return None
    variables, rows = zip(
        *(
            part.basis or (np.zeros(len(part.gains), bool), np.ones(len(part.row_lower), bool))
            for part in parts
        ),
        strict=True,
    )
    statuses = np.array([highspy.HighsBasisStatus.kNonbasic, highspy.HighsBasisStatus.kBasic], dtype=object)
    basis = highspy.HighsBasis()
    basis.col_status = statuses[np.concatenate([*variables, np.zeros(3 * size, int)])].tolist()
    basis.row_status = statuses[np.concatenate([np.ones(size, int), *rows])].tolist()
    return basis


@lru_cache(maxsize=8)
def _slacks(size: int) -> Matrix:
    """Three more variables for each budget: the use within its range, and the amounts above and below it."""
    return Matrix(np.arange(3 * size + 1), np.tile(np.arange(size), 3), np.repeat([-1.0, -1.0, 1.0], size))


def _apart(parts: Sequence[Columns], shared: int) -> list[Matrix]:
    """The batches' matrices, with each one's own rows after those of the batch before."""
    matrices, offset = [], 0
    for matrix, _, _, own_rows, *_ in parts:
        matrices.append(
            matrix._replace(rows=matrix.rows + offset * (matrix.rows >= shared)) if offset else matrix
        )
        offset += len(own_rows)
    return matrices
