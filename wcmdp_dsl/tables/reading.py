"""Finding the table in a file: its header, and the rows that belong to it."""

from collections.abc import Sequence
from os import PathLike

import numpy as np

from wcmdp_dsl.errors import Error, Problem
from wcmdp_dsl.model import BoolArray, IntArray
from wcmdp_dsl.progress import stage
from wcmdp_dsl.tables.grid import Grid
from wcmdp_dsl.tables.labels import fold
from wcmdp_dsl.tables.sources import read_grid
from wcmdp_dsl.tables.table import Table
from wcmdp_dsl.tables.totals import ends_with_sum, says_total

_HEADER_ROWS = 50


def read_table(
    path: str | PathLike[str], expected: Sequence[str] = (), warnings: list[Problem] | None = None
) -> Table:
    """Read a CSV file or a workbook. The `expected` column names help to find the header, under any title."""
    with stage(f"Reading {path}"):
        grid = read_grid(
            path, expected, lambda sheet: _find_header(sheet, sheet.content_rows(), expected)[1], warnings
        )
    rows = grid.content_rows()
    top, _ = _find_header(grid, rows, expected)
    header, rows = grid.row(rows[top]), rows[top + 1 :]
    _refuse_long_rows(grid, header, rows)
    table = Table(grid, header, rows)
    if len(rows):
        _refuse_totals(table, grid.row(rows[-1]))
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
    long = rows[grid.widths(rows) > len(header)]
    if not len(long):
        return
    named = max(position for position, name in enumerate(header) if name) + 1
    shifted = _any_between(grid.ends > grid.starts, grid.firsts[long] + named, grid.firsts[long + 1])
    notes = [f"put a cell that has '{grid.separator}' in quotes, or give every column a name"]
    if grid.separator == ",":
        notes.insert(0, "a comma inside a number splits it in two: write 8.5 for 8,5, and 1200 for 1,200")
        if len(long) < len(rows):
            # The cell pushed off the end may be an empty one. That is a risk where two cells read as 8,5.
            whole = _whole_numbers(grid)
            shifted |= _any_between(whole[:-1] & whole[1:], grid.firsts[long], grid.firsts[long + 1] - 1)
    if shifted.any():
        row = long[shifted.argmax()]
        counts = f"there are {len(grid.row(row))} cells, and {len(header)} in the header"
        raise Error(f"{grid.name}, row {row + 1}: {counts}", *notes)


def _whole_numbers(grid: Grid) -> BoolArray:
    """(cell,) Whether it has digits and perhaps a minus sign, and nothing else."""
    others = ((grid.codes < ord("0")) | (grid.codes > ord("9"))) & (grid.codes != ord("-"))
    return (grid.ends > grid.starts) & ~_any_between(others, grid.starts, grid.ends)


def _any_between(marks: BoolArray, starts: IntArray, ends: IntArray) -> BoolArray:
    before = np.append(0, np.cumsum(marks))
    return before[ends] > before[starts]


def _refuse_totals(table: Table, last: Sequence[str]) -> None:
    label = next((cell for cell in last if says_total(cell)), None)
    if label is None:
        return
    for column in (column for column in table.columns if table.columns.count(column) == 1):
        if ends_with_sum(table.numbers(column)):
            raise Error(
                f"{table.describe_rows(np.array([len(table) - 1]))}: '{label}' looks like a row of totals",
                f"its {column} is the sum of the rows above",
                "remove the row; or if it is one like the others, move it up",
            )
