"""A file's table, whose cells are read only when asked for."""

from collections.abc import Sequence

from wcmdp_dsl.model import FloatArray, IntArray, StrArray
from wcmdp_dsl.tables.characters import as_text
from wcmdp_dsl.tables.columns import Columns
from wcmdp_dsl.tables.grid import Grid
from wcmdp_dsl.tables.marks import settled_values, why_no_number
from wcmdp_dsl.tables.numerals import WIDEST_NUMBER, Numerals


class Table(Columns):
    """The rows of a file below its header. Rows count from 0, and leave out the empty ones."""

    def __init__(self, grid: Grid, header: Sequence[str], rows: IntArray) -> None:
        self.name = grid.name
        self.columns = tuple(name for name in header if name)
        self._grid = grid
        self._header = list(header)
        self._rows = rows
        self._texts: dict[int, StrArray] = {}
        self._numbers: dict[int, FloatArray] = {}
        self._numeric: dict[int, bool] = {}
        self._marks: set[str] | None = None

    def __len__(self) -> int:
        return len(self._rows)

    def row_numbers(self, rows: IntArray) -> IntArray:
        return self._rows[rows] + 1

    def text(self, column: str) -> StrArray:
        position = self._position(column)
        if position not in self._texts:
            self._texts[position] = as_text(self._grid.characters(self._rows, position))
        return self._texts[position]

    def numbers(self, column: str) -> FloatArray:
        position = self._position(column)
        if position not in self._numbers:
            numerals = self._numerals(position)
            self._numeric[position] = numerals.are_most
            self._numbers[position] = settled_values(numerals, self._grid.separator, self._proven_marks)
        return self._numbers[position]

    def is_numeric(self, column: str) -> bool:
        """Whether at least half of the cells that are not empty are written as numbers."""
        self.numbers(column)
        return self._numeric[self._position(column)]

    def number_problem(self, row: int, column: str) -> str:
        """Why a cell has no number, as in "'n/a' is not a number"."""
        return why_no_number(self._grid.characters(self._rows[[row]], self._position(column)))

    def _position(self, column: str) -> int:
        return self._header.index(self.require(column))

    def _numerals(self, position: int) -> Numerals:
        return Numerals(self._grid.characters(self._rows, position, widest=WIDEST_NUMBER))

    def _proven_marks(self) -> set[str]:
        if self._marks is None:
            columns = map(self._numerals, range(len(self._header)))
            self._marks = {mark for column in columns if column.are_most for mark in column.proven_marks}
        return self._marks
