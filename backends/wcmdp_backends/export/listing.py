"""A program in the part of LP and MPS on which all readers agree: no range, no free row, no offset."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wcmdp_backends.export.names import legend, member_names, spelling
from wcmdp_backends.program import Program
from wcmdp_backends.verification import refuse_bad_numbers

CONSTANT = "constant"
"""A variable fixed at 1 carries the offset, which readers refuse, ignore or negate."""


class Row(NamedTuple):
    name: str
    source: int
    """The program's row."""
    relation: str
    end: float


class Listing:
    def __init__(self, program: Program, remarks: Sequence[str] = ()) -> None:
        refuse_bad_numbers(program)
        self.title = spelling(program.name)[:60]
        self.columns = member_names(program.variables)
        self.integer = np.zeros(len(self.columns), dtype=bool) if program.integer is None else program.integer
        ends = zip(program.row_lower.tolist(), program.row_upper.tolist(), strict=True)
        named = enumerate(zip(member_names(program.constraints), ends, strict=True))
        self.rows = [
            row for source, (name, (lower, upper)) in named for row in _rows(name, source, lower, upper)
        ]
        self.comments = [
            f"Model {self.title}",
            f"Variables: {' '.join(legend(program.variables))}",
            f"Rows: {' '.join(legend(program.constraints))}",
            *remarks,
        ]


def number(value: float) -> str:
    """Every digit, and no more."""
    return repr(float(value) + 0.0).removesuffix(".0")


def _rows(name: str, source: int, lower: float, upper: float) -> list[Row]:
    if lower == upper:
        return [Row(name, source, "=", lower)]
    sides = [side for side in ((".min", ">=", lower), (".max", "<=", upper)) if abs(side[2]) < np.inf]
    return [Row(name + ending * (len(sides) > 1), source, relation, end) for ending, relation, end in sides]
