"""A grid of numbers, with or without labels on its rows and columns."""

import re
from os import PathLike
from typing import NamedTuple

import numpy as np

from wcmdp_dsl.errors import Error, Problem
from wcmdp_dsl.limits import DATA_BYTES
from wcmdp_dsl.model import FloatArray, IntArray
from wcmdp_dsl.tables.characters import as_characters, as_text
from wcmdp_dsl.tables.grid import Grid
from wcmdp_dsl.tables.labels import fold
from wcmdp_dsl.tables.marks import settled_values, why_no_number
from wcmdp_dsl.tables.matrix_layout import (
    Cells,
    first_row_of_numbers,
    has_row_labels,
    is_header,
    labels_first,
)
from wcmdp_dsl.tables.numerals import WIDEST_NUMBER, Numerals
from wcmdp_dsl.tables.sources import read_grid
from wcmdp_dsl.tables.totals import ends_with_sum, says_total


class LabelledMatrix(NamedTuple):
    values: FloatArray
    """(row, column) In the order of the labels."""
    rows: tuple[str, ...]
    """Empty if the file has no such labels."""
    columns: tuple[str, ...]


def read_labelled_matrix(path: str | PathLike[str], warnings: list[Problem] | None = None) -> LabelledMatrix:
    """The numbers of a CSV file or a workbook."""
    grid = _split_at_spaces(read_grid(path, (), lambda sheet: 0, warnings))
    rows = grid.content_rows()
    whole = _read_cells(grid, rows)
    top = first_row_of_numbers(whole, grid.name)
    columns = labels_first(whole, top)
    cells = whole.part(slice(top, None), columns)
    above = whole.texts[top - 1, columns] if top else np.array([""])
    has_header = np.count_nonzero(above) < max(2, len(columns) - 1) and is_header(cells)
    header = cells.texts[0] if has_header else above
    body = cells.part(slice(int(has_header), None), np.arange(len(columns)))
    left = int(has_row_labels(body, header))
    values = body.values[:, left:]
    for row, column in np.argwhere(np.isnan(values))[:1]:
        place = f"{grid.name}, row {rows[top + has_header + row] + 1}, column {columns[left + column] + 1}"
        raise Error(f"{place}: {why_no_number(as_characters(body.texts[[row], left + column]))}")
    names = [name for name in header.tolist() if name][-values.shape[1] :]
    matrix = LabelledMatrix(
        values, tuple(body.texts[:, 0].tolist() * left), tuple(names) if len(names) == values.shape[1] else ()
    )
    _refuse_totals(matrix, grid.name)
    return _in_one_order(matrix)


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


def _read_cells(grid: Grid, rows: IntArray) -> Cells:
    width = int(grid.widths(rows).max())
    DATA_BYTES.check(8 * len(rows) * width, f"the matrix in {grid.name} would take")
    characters = grid.characters(np.repeat(rows, width), np.tile(np.arange(width), len(rows)), WIDEST_NUMBER)
    numerals = Numerals(characters)
    flat = as_text(characters), settled_values(numerals, grid.separator), numerals.written()
    return Cells(flat[0].reshape(-1, width), flat[1].reshape(-1, width), flat[2].reshape(-1, width))


def _refuse_totals(matrix: LabelledMatrix, name: str) -> None:
    for kind, labels, values in (
        ("row", matrix.rows, matrix.values),
        ("column", matrix.columns, matrix.values.T),
    ):
        if labels and says_total(labels[-1]) and ends_with_sum(values):
            raise Error(f"{name}: '{labels[-1]}' looks like a {kind} of totals", f"remove the {kind}")


def _in_one_order(matrix: LabelledMatrix) -> LabelledMatrix:
    """If both sides have the same labels, the columns follow the rows."""
    rows, columns = list(map(fold, matrix.rows)), list(map(fold, matrix.columns))
    if rows == columns or sorted(rows) != sorted(columns) or len(set(rows)) < len(rows):
        return matrix
    places = {label: place for place, label in enumerate(columns)}
    return matrix._replace(values=matrix.values[:, [places[label] for label in rows]], columns=matrix.rows)
