"""The CPLEX LP format."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import compress
from typing import TextIO

from wcmdp_backends.export.listing import CONSTANT, Listing, number
from wcmdp_backends.program import Program

_WIDTH = 110


def write_lp(program: Program, file: TextIO, remarks: Sequence[str] = ()) -> None:
    file.writelines(f"{line}\n" for line in _lines(program, Listing(program, remarks)))


def _lines(program: Program, listing: Listing) -> Iterator[str]:
    names = listing.columns
    yield from (f"\\ {comment}" for comment in listing.comments)
    yield "Maximize" if program.maximize else "Minimize"
    # Every variable is listed, so that readers number them in the program's order.
    costs = [_term(cost, name) for cost, name in zip(program.objective.tolist(), names, strict=True)]
    yield from _wrapped(
        ["objective:", *costs, *([_term(program.offset, CONSTANT)] if program.offset else [])]
    )
    yield "Subject To"
    by_row = program.matrix.transposed(len(program.row_lower))
    starts, columns, values = (array.tolist() for array in by_row)
    for row in listing.rows:
        entries = range(starts[row.source], starts[row.source + 1])
        terms = [_term(values[entry], names[columns[entry]]) for entry in entries] or [_term(0, names[0])]
        yield from _wrapped([f"{row.name}:", *terms, f"{row.relation} {number(row.end)}"])
    if program.offset:
        yield from ("Bounds", f" {CONSTANT} = 1")
    if listing.integer.any():
        yield "Generals"
        yield from _wrapped(compress(names, listing.integer))
    yield "End"


def _term(coefficient: float, name: str) -> str:
    sign = "-" if coefficient < 0 else "+"
    return f"{sign} {name}" if abs(coefficient) == 1 else f"{sign} {number(abs(coefficient))} {name}"


def _wrapped(pieces: Iterable[str]) -> Iterator[str]:
    line = ""
    for piece in pieces:
        if line and len(line) + len(piece) >= _WIDTH:
            yield line
            line = "  "
        line += f" {piece}"
    yield line
