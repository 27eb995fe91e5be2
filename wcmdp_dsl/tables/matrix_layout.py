"""Telling a matrix's numbers from its title and labels.

Labels that are words cannot be mistaken. Labels that are numbers are taken for labels only where the corner
or the shape shows it; where neither does, they stay in the matrix, whose size then does not fit the model.
"""

import re
from typing import NamedTuple

import numpy as np

from wcmdp_dsl.errors import Error
from wcmdp_dsl.model import BoolArray, FloatArray, IntArray, StrArray
from wcmdp_dsl.tables.labels import fold

_CORNER = re.compile(r"|(from|to|states?|actions?|index|rows?)([_/\\].*)?")


class Cells(NamedTuple):
    """All are (row, column)."""

    texts: StrArray
    values: FloatArray
    written: BoolArray
    """Whether the cell is written as a number."""

    def part(self, rows: slice, columns: IntArray) -> "Cells":
        return Cells(self.texts[rows, columns], self.values[rows, columns], self.written[rows, columns])


def first_row_of_numbers(cells: Cells, name: str) -> int:
    """Above it are a title, details such as `Year,2024`, and labels in words."""
    filled = (cells.texts != "").sum(axis=1)
    is_detail = (cells.texts[:, 0] != "") & ~cells.written[:, 0] & (filled < min(filled[-1], 3))
    rows = np.flatnonzero(cells.written.any(axis=1) & ~is_detail)
    if not len(rows):
        raise Error(f"{name} has no numbers", "a matrix has a row of numbers on each line")
    return int(rows[0])


def labels_first(cells: Cells, top: int) -> IntArray:
    """The columns to read, given the first row of numbers.

    Where one column names the columns of numbers, it is the rows' labels wherever it stands, and the other
    columns without numbers are remarks.
    """
    filled = np.flatnonzero((cells.texts[top:] != "").any(axis=0))
    has_numbers = cells.written[top:, filled].any(axis=0)
    if top and len(cells.texts) - top > 1:
        names = sorted(map(fold, cells.texts[top - 1, filled[has_numbers]].tolist()))
        for column in filled[~has_numbers]:
            if sorted(map(fold, cells.texts[top:, column].tolist())) == names:
                return np.append(column, filled[has_numbers])
    return filled


def is_header(cells: Cells) -> bool:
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


def has_row_labels(body: Cells, header: StrArray) -> bool:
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
    misses = np.abs(values.clip(0, 2).sum(axis=1) - 1)
    is_square = values.shape[0] == values.shape[1]
    return is_square and bool((values >= 0).all() and (misses < 0.011).all())
