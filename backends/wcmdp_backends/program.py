"""What every solver is given, and what it gives back."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.signedinteger[Any]]
BoolArray = NDArray[np.bool_]

Label = tuple[int | float | str, ...]


class Block(NamedTuple):
    """Consecutive variables or rows that share a name, such as `budget[resource, t]`."""

    name: str
    size: int
    axes: tuple[str, ...]
    labels: Callable[[], Sequence[Label]]
    """Makes a distinct label for each member. Called only where a person will read the program."""


def numbered(name: str, size: int) -> Block:
    """A block whose members need no names."""
    return Block(name, size, ("index",), lambda: [(index,) for index in range(size)])


class Matrix(NamedTuple):
    """A sparse matrix by columns: column j has `values[starts[j]:starts[j + 1]]` in those `rows`."""

    starts: IntArray
    rows: IntArray
    values: FloatArray

    @classmethod
    def from_entries(
        cls, rows: IntArray, columns: IntArray, values: FloatArray, shape: tuple[int, int]
    ) -> Matrix:
        """Entries at one position add up, and zeros are left out."""
        height = max(shape[0], 1)
        positions, slots = np.unique(columns.astype(np.int64) * height + rows, return_inverse=True)
        sums = np.bincount(slots, values, len(positions)).astype(np.float64)
        positions, sums = positions[sums != 0], sums[sums != 0]
        return cls(np.searchsorted(positions, np.arange(shape[1] + 1) * height), positions % height, sums)

    def columns(self) -> IntArray:
        """The column of each value."""
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

    def transposed(self, height: int) -> Matrix:
        """The same entries by rows, for a matrix with `height` rows."""
        order = np.argsort(self.rows, kind="stable")
        starts = np.searchsorted(self.rows[order], np.arange(height + 1))
        return Matrix(starts, self.columns()[order], self.values[order])


@dataclass(frozen=True, eq=False)
class Program:
    """Optimise `objective @ x + offset` over `x >= 0` with `row_lower <= matrix @ x <= row_upper`."""

    name: str
    maximize: bool
    objective: FloatArray
    matrix: Matrix
    row_lower: FloatArray
    row_upper: FloatArray
    variables: tuple[Block, ...]
    constraints: tuple[Block, ...]
    offset: float = 0.0
    integer: BoolArray | None = None
    """Which variables must be whole, if any."""

    def minimized(self) -> Program:
        """The same program as a minimisation. A maximum becomes its negative."""
        if not self.maximize:
            return self
        return replace(self, maximize=False, objective=-self.objective, offset=-self.offset)


class Status(Enum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    """Stopped at a limit, with a point that keeps every row."""
    INFEASIBLE = "infeasible"
    FAILED = "failed"
    """Anything else: a limit reached with no point, an unbounded program, numerical trouble."""


class Solution(NamedTuple):
    status: Status
    objective: float = np.nan
    values: FloatArray = np.empty(0)
    duals: FloatArray | None = None
    """For each row, what raising its binding end by 1 would add to the objective, whichever the sense."""
    message: str = ""
    """Why the status is not optimal, in plain words."""


INFEASIBLE = Solution(Status.INFEASIBLE, message="the program is infeasible")
UNBOUNDED = Solution(Status.FAILED, message="the program is unbounded")
OUT_OF_TIME = Solution(Status.FAILED, message="the time limit was reached")


class Session(Protocol):
    """One program held by one solver, to be solved for many right-hand sides."""

    def solve(self, row_lower: FloatArray, row_upper: FloatArray) -> Solution:
        """Solve with these ends in place of the program's own. The same ends are finite in every call.

        A solver that starts warm starts every call from the basis of its first optimal solve. So even among
        ties, an answer depends on the ends and that first solve, and not on the calls in between.
        """
        ...


class SolverError(Exception):
    """A solver cannot be used: it is unknown, missing or unlicensed, or was given a bad option or number."""

    def __init__(self, message: str, *notes: str) -> None:
        super().__init__(message)
        self.message = message
        self.notes = notes
