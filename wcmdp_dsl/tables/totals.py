"""Totals that a spreadsheet's user adds below or beside the data, and that must not pass for data."""

import numpy as np

from wcmdp_dsl.model import FloatArray
from wcmdp_dsl.tables.labels import fold

_WORDS = ("total", "totals", "grand_total", "sum", "summe", "gesamt", "totale", "totaal", "итого", "合計")


def says_total(label: str) -> bool:
    return fold(label).rstrip(":") in _WORDS


def ends_with_sum(numbers: FloatArray) -> bool:
    """Whether, in some column, the last number is the sum of two or more above it."""
    with np.errstate(all="ignore"):
        above = np.nansum(numbers[:-1], axis=0)
        return len(numbers) > 2 and bool((abs(above / numbers[-1:] - 1) <= 1e-3).any())
