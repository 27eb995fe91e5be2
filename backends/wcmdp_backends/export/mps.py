"""The free MPS format."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import compress, groupby
from typing import TextIO

from wcmdp_backends.export.listing import CONSTANT, Listing, number
from wcmdp_backends.program import Program

_ROW_KINDS = {"=": "E", "<=": "L", ">=": "G"}


def write_mps(program: Program, file: TextIO, remarks: Sequence[str] = ()) -> None:
    """A maximisation needs OBJSENSE, which GLPK refuses and CBC ignores: give them `minimized()`."""
    file.writelines(f"{line}\n" for line in _lines(program, Listing(program, remarks)))


def _lines(program: Program, listing: Listing) -> Iterator[str]:
    yield from (f"* {comment}" for comment in listing.comments)
    # Without FREE, CBC guesses from each line whether its fields are in fixed columns.
    yield f"NAME {listing.title} FREE"
    if program.maximize:
        yield from ("OBJSENSE", "    MAX")
    yield from ("ROWS", " N objective")
    yield from (f" {_ROW_KINDS[row.relation]} {row.name}" for row in listing.rows)
    yield "COLUMNS"
    yield from _columns(program, listing)
    if program.offset:
        yield f" {CONSTANT} objective {number(program.offset)}"
    yield "RHS"
    yield from (f" RHS {row.name} {number(row.end)}" for row in listing.rows if row.end)
    if program.offset or listing.integer.any():
        yield "BOUNDS"
    # Some readers take a whole variable with no bound for a binary one.
    yield from (f" PL BOUND {name}" for name in compress(listing.columns, listing.integer))
    if program.offset:
        yield f" FX BOUND {CONSTANT} 1"
    yield "ENDATA"


def _columns(program: Program, listing: Listing) -> Iterator[str]:
    row_names = defaultdict(list)
    for row in listing.rows:
        row_names[row.source].append(row.name)
    starts, rows, values = (array.tolist() for array in program.matrix)
    for is_whole, columns in groupby(range(len(listing.columns)), listing.integer.__getitem__):
        if is_whole:
            yield " MARKER 'MARKER' 'INTORG'"
        for column in columns:
            name = listing.columns[column]
            yield f" {name} objective {number(program.objective[column])}"
            for entry in range(starts[column], starts[column + 1]):
                yield from (f" {name} {row} {number(values[entry])}" for row in row_names[rows[entry]])
        if is_whole:
            yield " MARKER 'MARKER' 'INTEND'"
