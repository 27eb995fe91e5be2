"""Reading some rows of one column as labels, and saying what is wrong with those that are none."""

from collections.abc import Sequence

import numpy as np

from wcmdp_dsl.errors import Error, did_you_mean, listing
from wcmdp_dsl.model import IntArray, StrArray, Value
from wcmdp_dsl.tables import match_labels
from wcmdp_dsl.tables.columns import Columns
from wcmdp_dsl.tables.hashing import look_up

MOST_COMPARED = 5_000
"""The most labels that are searched for one that is spelt alike."""


def read_labels(
    table: Columns, column: str, rows: IntArray, labels: Sequence[Value], meaning: str
) -> IntArray:
    """Which of `labels` each of `rows` has. `meaning` ends the sentence "'x' is not …"."""
    texts = table.text(column)[rows]
    found = look_up(texts, np.array(list(map(str, labels))))
    if found.min() < 0:
        found = match_labels(texts, labels, table.numbers(column)[rows])
    unknown = np.flatnonzero(found < 0)
    if not len(unknown):
        return found
    text = str(texts[unknown[0]])
    alike = texts[unknown] == text
    fault = f"'{text}' is not {meaning}" if text else f"the cell is empty, and must be {meaning}"
    notes = [f"the values are {describe_values(labels)}", *nearest_note(text, labels)]
    if not alike.all():
        notes.insert(0, f"there are other unknown values in {table.describe_rows(rows[unknown[~alike]])}")
    raise Error(
        f"{table.describe_rows(rows[unknown[alike]])}, column {table.require(column)}: {fault}", *notes
    )


def renaming_note(table: Columns, missing: str, labels: Sequence[Value] | StrArray) -> tuple[str, ...]:
    """A note on a column that has all of `labels`, and so may be the `missing` one by another name."""
    for column in (column for column in table.columns if table.columns.count(column) == 1):
        found = match_labels(table.text(column), labels)
        if len(np.unique(found[found >= 0])) == len(labels):
            return (f"the column '{column}' looks like it: if so, rename that to {missing}",)
    return ()


def nearest_note(text: str, labels: Sequence[Value] | StrArray) -> tuple[str, ...]:
    return did_you_mean(text[:200], (label for label in labels[:MOST_COMPARED] if isinstance(label, str)))


def describe_values(labels: Sequence[Value], most: int = 8) -> str:
    first, values = labels[0], list(labels)
    if len(values) > 3 and isinstance(first, int) and values == list(range(first, first + len(values))):
        return f"{first}..{values[-1]}"
    return listing(values, most)
