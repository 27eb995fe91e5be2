"""Numbers as people write them: `0,5`, `1 234.5`, `12%`, `−3`.

Cells are grouped by *shape*, which is the cell with 9 for its digits. A column has few shapes, so each is
matched once, and all its cells are converted together.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wcmdp_dsl.model import BoolArray, FloatArray, IntArray
from wcmdp_dsl.tables.characters import Codes
from wcmdp_dsl.tables.hashing import group_rows

WIDEST_NUMBER = 128
"""A cell of this many characters is text, whatever follows."""

_EXACT_DIGITS = 15
_PLAIN = "\0" + "0123456789.,+-e% '"
_SPELLINGS = dict(
    zip("０１２３４５６７８９．，＋－％E−–’\xa0\u2009\u202f", "0123456789.,+-%e--'   ", strict=True)
)
_TO_PLAIN = np.full(0x10000, ord("?"), dtype=np.uint8)
_TO_PLAIN[list(map(ord, [*_PLAIN, *_SPELLINGS]))] = list(map(ord, [*_PLAIN, *_SPELLINGS.values()]))
_TO_SHAPE = np.frombuffer(bytes.maketrans(b"012345678", b"9" * 9), dtype=np.uint8)


def _pattern(mark: str, other: str) -> str:
    grouped = rf"9\d{{0,2}}(?P<group>[{other} '])\d{{3}}(?:(?P=group)\d{{3}})*"
    lakhs = r"9\d?(?:,\d\d)+,\d{3}" if other == "," else "(?!)"
    return rf"[+-]?(?:(?:\d+|{grouped}|{lakhs})(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[+-]?\d+| ?%)?"


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


class Shape(NamedTuple):
    text: str
    marks: str
    """The decimal marks with which it is a number."""
    rows: IntArray

    @property
    def written_mark(self) -> str | None:
        """The point or comma that may mark either decimals or thousands, as in `1,234`."""
        return next((mark for mark in self.marks if mark in self.text and len(self.marks) == 2), None)


class Numerals:
    """Cells (cell, position) that may be numbers."""

    def __init__(self, characters: Codes) -> None:
        self._plain = _TO_PLAIN[characters if characters.itemsize == 1 else np.minimum(characters, 0xFFFF)]
        self.shapes = list(self._numeric_shapes())

    @property
    def count(self) -> int:
        """How many cells are written as numbers."""
        return sum(len(shape.rows) for shape in self.shapes)

    @property
    def are_most(self) -> bool:
        """Whether numbers are at least half of the cells that are not empty."""
        return 2 * self.count >= int(np.count_nonzero(self._plain[:, 0]))

    @property
    def proven_marks(self) -> set[str]:
        """The decimal marks that some cell cannot be read without."""
        return {shape.marks for shape in self.shapes if len(shape.marks) == 1}

    @property
    def doubtful_marks(self) -> set[str]:
        return {shape.written_mark for shape in self.shapes if shape.written_mark}

    def written(self) -> BoolArray:
        """(cell,) Whether it is written as a number, ambiguous or not."""
        written = np.zeros(len(self._plain), dtype=bool)
        for shape in self.shapes:
            written[shape.rows] = True
        return written

    def values(self, decimal_marks: dict[str, str]) -> FloatArray:
        """(cell,) NaN where there is no finite number, or no telling which.

        `decimal_marks` gives, for each doubtful mark that is settled, the decimal mark to read it with.
        """
        values = np.full(len(self._plain), np.nan)
        for shape in self.shapes:
            mark = decimal_marks.get(shape.written_mark) if shape.written_mark else shape.marks[0]
            if mark:
                values[shape.rows] = _convert(self._plain.take(shape.rows, axis=0), shape.text, mark)
        return np.where(np.isfinite(values), values, np.nan)

    def _numeric_shapes(self) -> Iterator[Shape]:
        plain = self._plain
        possible = (plain[:, 0] > ord(" ")) & (plain[:, 0] <= ord("9"))
        candidates = np.flatnonzero(possible & ~plain[:, WIDEST_NUMBER - 1 :].any(axis=1))
        plain = plain.take(candidates, axis=0)
        shapes = _TO_SHAPE[plain]
        # A leading zero stays, since 0,123 cannot be a number of thousands.
        shapes[:, :2][plain[:, :2] == ord("0")] = ord("0")
        examples, groups = group_rows(shapes)
        by_group = candidates[np.argsort(groups.astype(np.min_scalar_type(len(examples))), kind="stable")]
        ends = np.cumsum(np.bincount(groups)).tolist()
        for example, start, end in zip(examples, [0, *ends], ends, strict=False):
            text = shapes[example].tobytes().rstrip(b"\0").decode()
            if marks := _possible_marks(text):
                yield Shape(text, marks, by_group[start:end])


def _possible_marks(shape: str) -> str:
    if "?" in shape:
        return ""
    marks = "".join(mark for mark, pattern in _PATTERNS.items() if re.fullmatch(pattern, shape))
    if len(marks) == 2 and "e" in shape:  # Nobody groups the thousands of 1.234e5.
        return "".join(mark for mark in marks if mark in shape) or marks
    return marks


def _convert(cells: Codes, shape: str, mark: str) -> FloatArray:
    """Cells of one shape, each to the float that is nearest."""
    digits = [position for position, character in enumerate(shape) if character.isdigit()]
    if "e" in shape or len(digits) > _EXACT_DIGITS:
        return _parse(cells, shape, mark)
    whole = np.zeros(len(cells))
    for position in digits:
        whole = 10 * whole + (cells[:, position] - ord("0"))
    decimals = sum(map(str.isdigit, shape.partition(mark)[2])) + 2 * ("%" in shape)
    # Both numbers are exact, so the quotient is rounded once.
    return whole / (-(10.0**decimals) if "-" in shape else 10.0**decimals)


def _parse(cells: Codes, shape: str, mark: str) -> FloatArray:
    kept = [position for position, character in enumerate(shape) if character in f"09e+-{mark}"]
    ending = b"e-2" if "%" in shape else b""
    digits = np.empty((len(cells), len(kept) + len(ending)), dtype=np.uint8)
    digits[:, : len(kept)] = cells[:, kept]
    digits[:, len(kept) :] = list(ending)
    if mark in shape:
        digits[:, kept.index(shape.index(mark))] = ord(".")
    with np.errstate(over="ignore"):
        return digits.view(f"S{digits.shape[1]}")[:, 0].astype(np.float64)
