"""Named columns, whose cells are read only when asked for."""

from collections.abc import Sequence

import numpy as np

from wcmdp_dsl.errors import Error, did_you_mean, listing
from wcmdp_dsl.model import FloatArray, IntArray, StrArray
from wcmdp_dsl.tables.grid import Grid, as_text
from wcmdp_dsl.tables.hashing import first_repeat
from wcmdp_dsl.tables.labels import fold
from wcmdp_dsl.tables.marks import settled_values, why_no_number
from wcmdp_dsl.tables.numerals import Numerals


class Table:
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

    def find(self, name: str) -> str | None:
        """The column that `name` means, allowing for letter case and for spaces in place of underscores."""
        return find_column(name, self.columns, self.name)

    def text(self, column: str) -> StrArray:
        position = self._position(column)
        if position not in self._texts:
            self._texts[position] = as_text(self._grid.characters(self._rows, position))
        return self._texts[position]

    def numbers(self, column: str) -> FloatArray:
        """NaN where a cell is empty, ambiguous or not a finite number: `number_problem` says which."""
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

    def keys(self, column: str) -> StrArray:
        """The column's text, which must tell the rows apart."""
        keys = self.text(column)
        if len(empty := np.flatnonzero(keys == "")):
            raise Error(
                f"{self.describe_rows(empty)}: the {column} is empty", f"give each row its own {column}"
            )
        if len(repeats := first_repeat(keys)):
            raise Error(
                f"{self.describe_rows(repeats)}: the {column} '{keys[repeats[0]]}' is repeated",
                f"give each row its own {column}",
            )
        return keys

    def describe_rows(self, rows: IntArray) -> str:
        """As in `patients.csv, rows 2, 7`, with the numbers that a spreadsheet shows."""
        return f"{self.name}, row{'s' * (len(rows) > 1)} {listing((self._rows[rows] + 1).tolist())}"

    def describe_cell(self, row: int, column: str) -> str:
        """As in `patients.csv, row 7, column stays`."""
        return f"{self.describe_rows(np.array([row]))}, column {self._header[self._position(column)]}"

    def number_problem(self, row: int, column: str) -> str:
        """Why a cell has no number, as in "'n/a' is not a number"."""
        cell = self._grid.characters(self._rows[[row]], self._position(column))
        return why_no_number(str(as_text(cell)[0]), Numerals(cell))

    def _position(self, column: str) -> int:
        found = self.find(column)
        if found is None:
            raise missing_column(column, self.columns, self.name)
        return self._header.index(found)

    def _numerals(self, position: int) -> Numerals:
        return Numerals(self._grid.characters(self._rows, position))

    def _proven_marks(self) -> set[str]:
        if self._marks is None:
            columns = map(self._numerals, range(len(self._header)))
            self._marks = {mark for column in columns if column.are_most for mark in column.proven_marks}
        return self._marks


def find_column(name: str, columns: Sequence[str], source: str) -> str | None:
    found = [column for column in columns if column == name]
    found = found or [column for column in columns if fold(column) == fold(name)]
    if len(found) > 1:
        raise Error(f"{source} has {len(found)} columns named '{name}'", "rename or remove all but one")
    return found[0] if found else None


def missing_column(name: str, columns: Sequence[str], source: str, *notes: str) -> Error:
    return Error(
        f"{source} has no column '{name}'",
        f"its columns are {listing(columns, 12)}",
        *notes,
        *did_you_mean(name, columns),
    )
