"""The cells of a file as spans of one array of characters, so that no cell needs a Python object."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wcmdp_dsl.limits import DATA_BYTES
from wcmdp_dsl.model import IntArray
from wcmdp_dsl.tables.characters import SPACES, Codes

_IS_SPACE = np.zeros(0x10000, dtype=bool)
_IS_SPACE[list(map(ord, SPACES))] = True
_ROWS_AT_ONCE = 500


@dataclass(frozen=True, eq=False)
class Grid:
    """Rows of any length, the empty ones included. Rows and columns count from 0."""

    name: str
    separator: str | None
    """None in a workbook."""
    codes: Codes
    starts: IntArray
    """(cell,) Where each cell starts in `codes`, once trimmed."""
    ends: IntArray
    firsts: IntArray
    """Each row's first cell, then the number of cells. Every row has a cell."""

    @classmethod
    def of_plain_text(cls, name: str, text: str, separator: str) -> Grid:
        """Split at every separator and line break, whatever quotes there are."""
        codes = _codes_of(text if text.endswith("\n") else text + "\n")
        ends = np.flatnonzero((codes == ord(separator)) | (codes == ord("\n")))
        firsts = np.append(0, np.flatnonzero(codes[ends] == ord("\n")) + 1)
        return cls(name, separator, codes, *_trimmed(codes, np.append(0, ends[:-1] + 1), ends), firsts)

    @classmethod
    def of_rows(cls, name: str, rows: Iterable[Sequence[str]], separator: str | None) -> Grid:
        pieces, lengths, widths = [], [], []
        remaining = iter(rows)
        while some := [row or [""] for row in islice(remaining, _ROWS_AT_ONCE)]:
            cells = list(chain.from_iterable(some))
            pieces.append("\n".join(cells))
            lengths.append(np.fromiter(map(len, cells), np.int64, len(cells)))
            widths.append(np.fromiter(map(len, some), np.int64, len(some)))
        if not pieces:
            return cls.of_rows(name, [[""]], separator)
        codes = _codes_of("\n".join([*pieces, ""]))
        ends = np.cumsum(np.concatenate(lengths) + 1) - 1
        firsts = np.cumsum(np.concatenate([[0], *widths]))
        return cls(name, separator, codes, *_trimmed(codes, np.append(0, ends[:-1] + 1), ends), firsts)

    def unquoted(self) -> Grid | None:
        """The grid without its quotes, if each pair of them is around one whole cell."""
        quotes = self.codes == ord('"')
        wrapped = quotes[self.starts] & quotes[self.ends - 1] & (self.ends - self.starts > 1)
        if 2 * np.count_nonzero(wrapped) != np.count_nonzero(quotes):
            return None
        starts, ends = _trimmed(self.codes, self.starts + wrapped, self.ends - wrapped)
        return replace(self, starts=starts, ends=ends)

    def __len__(self) -> int:
        return len(self.firsts) - 1

    def widths(self, rows: IntArray) -> IntArray:
        return self.firsts[rows + 1] - self.firsts[rows]

    def content_rows(self) -> IntArray:
        """The rows that are not empty, less the closing fence of a table that was copied from a page."""
        rows = np.flatnonzero(np.logical_or.reduceat(self.ends > self.starts, self.firsts[:-1]))
        return rows[:-1] if len(rows) > 1 and self.row(rows[-1]) == ["```"] else rows

    def row(self, row: int) -> list[str]:
        cells = slice(self.firsts[row], self.firsts[row + 1])
        encoding = "ascii" if self.codes.itemsize == 1 else "utf-32-le"
        spans = zip(self.starts[cells].tolist(), self.ends[cells].tolist(), strict=True)
        return [self.codes[start:end].tobytes().decode(encoding) for start, end in spans]

    def characters(self, rows: IntArray, columns: IntArray | int, widest: int | None = None) -> Codes:
        """(cell, position) The cells at `rows` and `columns`, cut at `widest`. Absent ones are empty."""
        present = columns < self.widths(rows)
        cells = self.firsts[rows] + columns * present
        starts = self.starts[cells]
        lengths = ((self.ends[cells] - starts) * present).clip(0, widest)
        width = int(lengths.max(initial=1))
        if width > 64:
            longest = f"row {rows[lengths.argmax()] + 1:,} has a cell of {width:,} characters"
            DATA_BYTES.check(4 * width * len(rows), f"a column of {self.name} would take", longest)
        overrun = max(0, starts.max(initial=0) + width - len(self.codes))
        padded = np.pad(self.codes, (0, overrun)) if overrun else self.codes
        characters = sliding_window_view(padded, width)[starts]
        if lengths.min(initial=width) < width:
            characters *= np.arange(width) < lengths[:, None]
        return characters


def _codes_of(text: str) -> Codes:
    if text.isascii():
        return np.frombuffer(text.encode("ascii"), dtype=np.uint8)
    return np.frombuffer(text.encode("utf-32-le", "replace"), dtype="<u4")


def _trimmed(codes: Codes, starts: IntArray, ends: IntArray) -> tuple[IntArray, IntArray]:
    """The spans without their outer spaces. The arrays given are changed in place."""
    spaces = codes <= ord(" ") if codes.itemsize == 1 else _IS_SPACE[np.minimum(codes, 0xFFFF)]
    filled = starts < ends
    leading, trailing = np.flatnonzero(spaces[starts] & filled), np.flatnonzero(spaces[ends - 1] & filled)
    if not len(leading) and not len(trailing):
        return starts, ends
    # A run of spaces may pass the end of its cell, which is then all spaces and comes out empty.
    edges = np.flatnonzero(np.diff(spaces, prepend=False, append=False))
    run_starts, run_ends = edges[0::2], edges[1::2]
    starts[leading] = run_ends[np.searchsorted(run_starts, starts[leading], side="right") - 1]
    ends[trailing] = run_starts[np.searchsorted(run_ends, ends[trailing])]
    return np.minimum(starts, ends), ends
