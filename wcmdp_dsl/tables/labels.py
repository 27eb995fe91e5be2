"""Matching what people typed with the names and values of a model."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from wcmdp_dsl.model import FloatArray, IntArray, StrArray, Value
from wcmdp_dsl.model.arrays import nearest_among
from wcmdp_dsl.tables.characters import SPACES
from wcmdp_dsl.tables.hashing import group_texts, look_up
from wcmdp_dsl.tables.marks import lone_values


def fold(text: str) -> str:
    """`text` without what a spreadsheet or a typist may change: case, spaces for underscores, a last `.0`."""
    text = unicodedata.normalize("NFKC", text).casefold().strip(SPACES)
    # The apostrophe that keeps a cell from being a formula is no part of its text.
    text = re.sub(r"^'(?=[=+@-])|(?<=\d)[.,]0{1,2}$", "", text)
    return "_".join(text.split())


def match_labels(
    texts: StrArray, labels: Sequence[Value] | StrArray, numbers: FloatArray | None = None
) -> IntArray:
    """Which of `labels` each text means, or -1 if none does or several might.

    An exact match comes first, then one by `fold`. A label that is a number also matches any way to write it;
    `numbers` are the texts' values, where a whole file has settled them.
    """
    names = labels if isinstance(labels, np.ndarray) else np.array(list(map(str, labels)), dtype=np.str_)
    found = look_up(texts, names)
    missed = np.flatnonzero(found < 0)
    if len(missed) and len(names):
        distinct, groups = group_texts(texts[missed])
        by_fold: dict[str, int] = {}
        for index, folded in enumerate(map(fold, names.tolist())):
            by_fold[folded] = -1 if folded in by_fold else index
        found[missed] = np.array([by_fold.get(fold(text), -1) for text in distinct.tolist()])[groups]
        missed = missed[found[missed] < 0]
    if len(missed) and not isinstance(labels, np.ndarray):
        values = lone_values(texts[missed]) if numbers is None else numbers[missed]
        found[missed] = _match_numbers(values, labels)
    return found


def _match_numbers(numbers: FloatArray, labels: Sequence[Value]) -> IntArray:
    values = np.array([np.nan if isinstance(label, str) else label for label in labels], dtype=np.float64)
    if not len(values):
        return np.full(len(numbers), -1)
    nearest = nearest_among(numbers, values)
    # Allow for a label such as 0.1 * 3, and for the 15 digits that a spreadsheet keeps.
    return np.where(np.abs(values[nearest] - numbers) <= 1e-14 * np.abs(numbers), nearest, -1)
