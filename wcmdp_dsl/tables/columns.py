"""What a file's table and a program's rows have in common."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from wcmdp_dsl.errors import Error, did_you_mean, listing
from wcmdp_dsl.model import FloatArray, IntArray, StrArray
from wcmdp_dsl.tables.hashing import first_repeat
from wcmdp_dsl.tables.labels import fold


class Columns(ABC):
    """Named columns of one length. Every method takes a column's name as `find` does."""

    name: str
    columns: tuple[str, ...]

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def text(self, column: str) -> StrArray:
        """The cells without their outer spaces."""

    @abstractmethod
    def numbers(self, column: str) -> FloatArray:
        """NaN where a cell is empty, ambiguous or not a finite number."""

    @abstractmethod
    def row_numbers(self, rows: IntArray) -> IntArray:
        """The numbers by which the user knows `rows`."""

    def find(self, name: str) -> str | None:
        """The column that `name` means, allowing for letter case and for spaces in place of underscores."""
        found = [column for column in self.columns if column == name]
        found = found or [column for column in self.columns if fold(column) == fold(name)]
        if len(found) > 1:
            raise Error(
                f"{self.name} has {len(found)} columns named '{name}'", "rename or remove all but one"
            )
        return found[0] if found else None

    def require(self, name: str) -> str:
        found = self.find(name)
        if found is None:
            raise missing_column(name, self.columns, self.name)
        return found

    def keys(self, column: str) -> StrArray:
        """The column's text, which must tell the rows apart."""
        keys = self.text(column)
        self.refuse_empty(column)
        self.refuse_repeats(column, first_repeat(keys))
        return keys

    def refuse_empty(self, column: str) -> None:
        if len(rows := np.flatnonzero(self.text(column) == "")):
            raise Error(
                f"{self.describe_rows(rows)}: the {column} is empty",
                f"give each row its own {column}, and remove any row of units or remarks",
            )

    def refuse_repeats(self, column: str, rows: IntArray) -> None:
        """Refuse `rows`, if there are any, for having the same `column`."""
        if len(rows):
            message = f"{self.describe_rows(rows)}: the {column} '{self.text(column)[rows[0]]}' is repeated"
            raise Error(message, f"give each row its own {column}")

    def describe_rows(self, rows: IntArray) -> str:
        """As in `patients.csv, rows 2, 7`."""
        return f"{self.name}, row{'s' * (len(rows) > 1)} {listing(self.row_numbers(rows).tolist())}"

    def describe_cell(self, row: int, column: str) -> str:
        """As in `patients.csv, row 7, column stays`."""
        return f"{self.describe_rows(np.array([row]))}, column {self.require(column)}"


def missing_column(name: str, columns: Sequence[str], source: str, *notes: str) -> Error:
    return Error(
        f"{source} has no column '{name}'",
        f"its columns are {listing(columns, 12)}",
        *notes,
        *did_you_mean(name, columns),
    )
