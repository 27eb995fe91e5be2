"""Finding the table in a file: its header, and the rows that belong to it."""

from collections.abc import Sequence
from os import PathLike

import numpy as np

from wcmdp_dsl.errors import Error, Problem
from wcmdp_dsl.model import BoolArray, IntArray
from wcmdp_dsl.tables.grid import Grid
from wcmdp_dsl.tables.labels import fold
from wcmdp_dsl.tables.sources import read_grid
from wcmdp_dsl.tables.table import Table

_HEADER_ROWS = 50
_TOTALS = {
    "total",
    "totals",
    "grand_total",
    "sum",
    "summe",
    "gesamt",
    "totale",
    "totaal",
    "итого",
    "合計",
    "合计",
}


def read_table(
    path: str | PathLike[str], expected: Sequence[str] = (), warnings: list[Problem] | None = None
) -> Table:
    """Read a CSV file or a workbook. The `expected` column names help to find the header, under any title."""
    grid = read_grid(
        path, expected, lambda sheet: _find_header(sheet, sheet.filled_rows(), expected)[1], warnings
    )
    rows = grid.filled_rows()
    top, _ = _find_header(grid, rows, expected)
    header, rows = grid.row(rows[top]), rows[top + 1 :]
    if len(rows) and grid.row(rows[-1]) == ["```"]:  # Copied from a page, with its code fence.
        rows = rows[:-1]
    _refuse_long_rows(grid, header, rows)
    table = Table(grid, header, rows)
    if len(rows) > 2:
        _refuse_totals(table, header, grid.row(rows[-1]))
    return table


def _find_header(grid: Grid, rows: IntArray, expected: Sequence[str]) -> tuple[int, int]:
    """Which of `rows` is the header, and how many of the `expected` names it has."""
    wanted = {fold(name) for name in expected}
    top = [[cell for cell in grid.row(row) if cell] for row in rows[:_HEADER_ROWS]]
    usual = sorted(map(len, top))[len(top) // 2]
    fits = []
    for cells in top:
        fits.append((len(wanted.intersection(map(fold, cells))) if wanted else 0, 2 * len(cells) > usual))
        if fits[-1] == (len(wanted), True):
            break
    return fits.index(max(fits)), max(fits)[0]


def _refuse_long_rows(grid: Grid, header: Sequence[str], rows: IntArray) -> None:
    """A separator inside a cell shifts every cell after it, so that numbers land in the wrong columns."""
    widths = grid.widths(rows)
    long = rows[widths > len(header)]
    if not len(long):
        return
    named = max(position for position, name in enumerate(header) if name) + 1
    filled = np.append(0, np.cumsum(grid.ends > grid.starts))
    shifted = filled[grid.firsts[long + 1]] > filled[grid.firsts[long] + named]
    if grid.separator == "," and len(long) < len(rows):
        # The cell pushed off the end may be an empty one. That is a risk only where two cells read as 8,5.
        shifted |= _has_split_number(grid, long)
    if shifted.any():
        row = long[shifted.argmax()]
        repair = f"put a cell that has '{grid.separator}' in quotes, or give every column a name"
        raise Error(
            f"{grid.name}, row {row + 1}: there are {len(grid.row(row))} cells, and {len(header)} in the header",
            *(["a decimal comma splits a number in two: write 8.5 for 8,5"] if grid.separator == "," else []),
            repair,
        )


def _has_split_number(grid: Grid, rows: IntArray) -> BoolArray:
    def is_digit(positions: IntArray) -> BoolArray:
        return (ord("0") <= grid.codes[positions]) & (grid.codes[positions] <= ord("9"))

    filled = grid.ends > grid.starts
    points = np.append(0, np.cumsum(~is_digit(np.arange(len(grid.codes)))))
    whole = (
        filled
        & is_digit(grid.ends - 1)
        & (points[grid.ends] == points[np.minimum(grid.starts + 1, grid.ends)])
    )
    whole &= is_digit(grid.starts) | (grid.codes[grid.starts] == ord("-"))
    pairs = np.append(0, np.cumsum(whole[:-1] & whole[1:]))
    return pairs[grid.firsts[rows + 1] - 1] > pairs[grid.firsts[rows]]


def _refuse_totals(table: Table, header: Sequence[str], last: Sequence[str]) -> None:
    label = next((cell for cell in last if fold(cell).rstrip(":") in _TOTALS), None)
    if label is None:
        return
    for column in table.columns:
        if header.count(column) == 1:
            numbers = table.numbers(column)
            if numbers[-1] != 0 and abs(np.nansum(numbers[:-1]) - numbers[-1]) <= 1e-3 * abs(numbers[-1]):
                raise Error(
                    f"{table.describe_rows(np.array([len(table) - 1]))}: '{label}' looks like a row of totals",
                    f"its {column} is the sum of the rows above",
                    "remove the row; or if it is one like the others, move it up",
                )
