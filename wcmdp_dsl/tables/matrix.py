"""A grid of numbers, with or without labels on its rows and columns.

Labels that are words cannot be mistaken. Labels that are numbers are taken for labels only where the corner
or the shape shows it; where neither does, they stay in the matrix, whose size then does not fit the model.
"""

import re
from os import PathLike
from typing import NamedTuple

import numpy as np

from wcmdp_dsl.errors import Error, Problem, listing
from wcmdp_dsl.limits import DATA_BYTES
from wcmdp_dsl.model import BoolArray, FloatArray, IntArray, StrArray
from wcmdp_dsl.tables.grid import Grid, as_characters, as_text
from wcmdp_dsl.tables.labels import fold
from wcmdp_dsl.tables.marks import settled_values, why_no_number
from wcmdp_dsl.tables.numerals import WIDEST_NUMBER, Numerals
from wcmdp_dsl.tables.sources import read_grid
from wcmdp_dsl.tables.totals import ends_with_sum, says_total

_CORNER = re.compile(r"|(from|to|states?|actions?|index|rows?)([_/\\].*)?")


class LabelledMatrix(NamedTuple):
    values: FloatArray
    """(row, column) In the file's order."""
    rows: tuple[str, ...]
    """Empty if the file has no such labels."""
    columns: tuple[str, ...]


class _Cells(NamedTuple):
    """All are (row, column)."""

    texts: StrArray
    values: FloatArray
    written: BoolArray
    """Whether the cell is written as a number."""

    def part(self, rows: slice, columns: IntArray) -> "_Cells":
        return _Cells(self.texts[rows, columns], self.values[rows, columns], self.written[rows, columns])


def read_matrix(path: str | PathLike[str], warnings: list[Problem] | None = None) -> FloatArray:
    """(row, column) The numbers of a CSV file or a workbook."""
    return read_labelled_matrix(path, warnings).values


def read_labelled_matrix(path: str | PathLike[str], warnings: list[Problem] | None = None) -> LabelledMatrix:
    grid = _split_at_spaces(read_grid(path, (), lambda sheet: 0, warnings))
    rows = grid.content_rows()
    whole = _read_cells(grid, rows)
    top = _first_row_of_numbers(whole, grid.name)
    columns = np.flatnonzero((whole.texts[top:] != "").any(axis=0))
    cells = whole.part(slice(top, None), columns)
    above = whole.texts[top - 1, columns] if top else np.array([""])
    has_header = np.count_nonzero(above) < max(2, len(columns) - 1) and _is_header(cells)
    header = cells.texts[0] if has_header else above
    body = cells.part(slice(int(has_header), None), np.arange(len(columns)))
    left = int(_has_row_labels(body, header))
    values = body.values[:, left:]
    for row, column in np.argwhere(np.isnan(values))[:1]:
        place = f"{grid.name}, row {rows[top + has_header + row] + 1}, column {columns[left + column] + 1}"
        raise Error(f"{place}: {why_no_number(as_characters(body.texts[[row], left + column]))}")
    names = [name for name in header.tolist() if name][-values.shape[1] :]
    matrix = LabelledMatrix(
        values, tuple(body.texts[:, 0].tolist() * left), tuple(names) if len(names) == values.shape[1] else ()
    )
    _refuse_totals(matrix, grid.name)
    _refuse_two_orders(matrix, grid.name)
    return matrix


def _split_at_spaces(grid: Grid) -> Grid:
    """Numbers set out with spaces, as NumPy's `savetxt` writes them."""
    if grid.separator is None or len(grid.starts) > len(grid):
        return grid
    lines = [grid.row(row)[0] for row in range(len(grid))]
    spaced = [line for line in lines if " " in line]
    if spaced and all(re.fullmatch(r"-?[1-9]\d{0,2}( \d{3})+(\.\d*)?", line) for line in spaced):
        raise Error(
            f"{grid.name}: '{spaced[0]}' is ambiguous: it may be one number or several",
            "separate the numbers with commas, and write thousands without spaces",
        )
    return Grid.of_rows(grid.name, (re.split(" +(?![ %])", line) for line in lines), " ")


def _read_cells(grid: Grid, rows: IntArray) -> _Cells:
    width = int(grid.widths(rows).max())
    DATA_BYTES.check(8 * len(rows) * width, f"the matrix in {grid.name} would take")
    characters = grid.characters(np.repeat(rows, width), np.tile(np.arange(width), len(rows)), WIDEST_NUMBER)
    numerals = Numerals(characters)
    flat = as_text(characters), settled_values(numerals, grid.separator), numerals.written()
    return _Cells(flat[0].reshape(-1, width), flat[1].reshape(-1, width), flat[2].reshape(-1, width))


def _first_row_of_numbers(cells: _Cells, name: str) -> int:
    """Above it are a title, details such as `Year,2024`, and labels in words."""
    filled = (cells.texts != "").sum(axis=1)
    is_detail = (cells.texts[:, 0] != "") & ~cells.written[:, 0] & (filled < min(filled[-1], 3))
    rows = np.flatnonzero(cells.written.any(axis=1) & ~is_detail)
    if not len(rows):
        raise Error(f"{name} has no numbers", "a matrix has a row of numbers on each line")
    return int(rows[0])


def _is_header(cells: _Cells) -> bool:
    """Whether the first row, which has numbers, is the columns' labels."""
    texts, values = cells.texts, cells.values
    if len(texts) < 2:
        return False
    if cells.written[0, 0]:
        return _counts_up(values[0]) and _is_chain(values[1:])
    if len(texts) > 2 and np.array_equal(texts[0, 1:], texts[1:, 0]):
        return True
    is_corner = _CORNER.fullmatch(fold(texts[0, 0])) is not None
    if cells.written[1:, 0].any():
        # Or else it is the first number of a matrix without labels that is missing.
        return _counts_up(values[0, 1:]) and _counts_up(values[1:, 0])
    ascends = (values[0, 2:] > values[0, 1:-1]).all()
    if is_corner and ascends and not _CORNER.fullmatch(fold(texts[1, 0])):
        return True
    return _counts_up(values[0, 1:]) and _is_chain(values[1:, 1:])


def _has_row_labels(body: _Cells, header: StrArray) -> bool:
    """Whether the first column is the rows' labels, given the row above the `body`."""
    first, width = body.texts[:, 0], body.texts.shape[1]
    if width < 2 or (first == "").any():
        return False
    if not body.written[:, 0].any():
        return True
    named = header[header != ""]
    if len(first) > 1 and np.array_equal(named[-len(first) :], first) and width == len(first) + 1:
        return True
    corner_shows = len(named) == width - 1 > 1 or (
        len(named) == width and _CORNER.fullmatch(fold(named[0])) and not _CORNER.fullmatch(fold(named[1]))
    )
    return _counts_up(body.values[:, 0]) and bool(corner_shows or _is_chain(body.values[:, 1:]))


def _counts_up(values: FloatArray) -> bool:
    return len(values) > 1 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _is_chain(values: FloatArray) -> bool:
    """Whether it is a square matrix of probabilities, whose rows sum to about 1."""
    is_square = values.shape[0] == values.shape[1]
    return is_square and bool(
        (values >= 0).all() and (np.abs(values.clip(0, 2).sum(axis=1) - 1) < 0.011).all()
    )


def _refuse_totals(matrix: LabelledMatrix, name: str) -> None:
    for kind, labels, values in (
        ("row", matrix.rows, matrix.values),
        ("column", matrix.columns, matrix.values.T),
    ):
        if labels and says_total(labels[-1]) and ends_with_sum(values):
            raise Error(f"{name}: '{labels[-1]}' looks like a {kind} of totals", f"remove the {kind}")


def _refuse_two_orders(matrix: LabelledMatrix, name: str) -> None:
    rows, columns = list(map(fold, matrix.rows)), list(map(fold, matrix.columns))
    if rows != columns and sorted(rows) == sorted(columns):
        raise Error(
            f"{name} has its rows in the order {listing(matrix.rows)}, "
            f"and its columns in the order {listing(matrix.columns)}",
            "put both in the order of the model's states",
        )
