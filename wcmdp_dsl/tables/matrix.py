"""A grid of numbers, with or without labels on its rows and columns."""

from os import PathLike

import numpy as np

from wcmdp_dsl.errors import Error, Problem
from wcmdp_dsl.limits import DATA_BYTES
from wcmdp_dsl.model import FloatArray
from wcmdp_dsl.tables.grid import as_text
from wcmdp_dsl.tables.marks import settled_values, why_no_number
from wcmdp_dsl.tables.numerals import Numerals
from wcmdp_dsl.tables.sources import read_grid


def read_matrix(path: str | PathLike[str], warnings: list[Problem] | None = None) -> FloatArray:
    """(row, column) The numbers of a CSV file or a workbook, in the file's order."""
    grid = read_grid(path, (), lambda sheet: 0, warnings)
    rows = grid.filled_rows()
    width = int(grid.widths(rows).max())
    DATA_BYTES.check(8 * len(rows) * width, f"the matrix in {grid.name} would take")
    characters = grid.characters(np.repeat(rows, width), np.tile(np.arange(width), len(rows)))
    numerals = Numerals(characters)
    values = settled_values(numerals, grid.separator).reshape(-1, width)
    written = numerals.written().reshape(-1, width)
    filled = (characters[:, 0] != 0).reshape(-1, width)
    top = int(written.any(axis=1).argmax())
    columns = np.flatnonzero(filled[top:].any(axis=0))
    if not written[top:, columns[0]].any():
        columns = columns[1:]
    body = values[top:, columns]
    for row, column in np.argwhere(np.isnan(body))[:1]:
        cell = characters[[(top + row) * width + columns[column]]]
        problem = why_no_number(str(as_text(cell)[0]), Numerals(cell))
        raise Error(f"{grid.name}, row {rows[top + row] + 1}, column {columns[column] + 1}: {problem}")
    return body
