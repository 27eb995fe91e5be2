"""Texts as rows of code points, on which NumPy is quick, and the way back."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from wcmdp_dsl.model import StrArray

Codes = NDArray[np.unsignedinteger[Any]]
"""Unicode code points. Rows of them are padded with zeros, as NumPy's strings are."""

SPACES = "".join(
    map(chr, (*range(33), 0x85, 0xA0, *range(0x2000, 0x2010), 0x2028, 0x2029, 0x202F, 0x2060, 0x3000, 0xFEFF))
)
"""What is trimmed from the ends of a cell: white space, and characters that cannot be seen."""


def cell_text(value: object) -> str:
    """A typed value as it would stand in a CSV file. A missing one is empty."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, float | np.floating):
        return "" if value != value else str(value).removesuffix(".0")
    return "" if value is None else str(value)


def as_text(characters: Codes) -> StrArray:
    return characters.astype(np.uint32).view(f"U{characters.shape[1]}")[:, 0]


def as_characters(texts: StrArray) -> Codes:
    """The inverse of `as_text`."""
    width = max(1, texts.itemsize // 4)
    return np.ascontiguousarray(texts, dtype=f"U{width}").view(np.uint32).reshape(-1, width)
