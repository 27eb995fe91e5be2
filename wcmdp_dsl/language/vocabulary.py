"""Text as whole numbers, so that labels and the cells of tables fit in arrays."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wcmdp_dsl import model
from wcmdp_dsl.language.values import NO_TEXT, Rows, Scalars
from wcmdp_dsl.model import BoolArray, FloatArray, IntArray, StrArray
from wcmdp_dsl.model.arrays import nearest_among
from wcmdp_dsl.tables import Table, match_labels

WHOLE = 1e-9
"""A number this near to a whole one, or to a state's value, is taken for it."""
FIRST_CELL = 1 << 32
"""Labels have the codes below this. The cells of column k have the codes k * FIRST_CELL + row, from k = 1."""


class Column(NamedTuple):
    table: Table
    name: str
    is_key: bool

    @property
    def holds_numbers(self) -> bool:
        return not self.is_key and self.table.is_numeric(self.name)


def _plain_number(number: float) -> int | float:
    """A whole number as an int, and any other without the noise of its last digits."""
    nearest = round(number)
    is_whole = abs(number) < 1e15 and abs(number - nearest) <= WHOLE * min(1.0, abs(number))
    return nearest if is_whole else float(f"{number:.15g}")


class Vocabulary:
    def __init__(self) -> None:
        self.tables: dict[str, tuple[Table, str]] = {}
        """By the name that the model declares: each table, with its key column."""
        self._labels: list[str] = []
        self._label_codes: dict[str, int] = {}
        self._columns: list[Column] = []

    def label(self, text: str) -> Scalars:
        return Scalars(np.array(np.nan), np.array(self._code(text)))

    def scalars(self, values: Sequence[model.Value]) -> Scalars:
        """The inverse of `plain`."""
        numbers = np.array([np.nan if isinstance(value, str) else value for value in values], dtype=float)
        codes = np.array([self._code(value) if isinstance(value, str) else NO_TEXT for value in values])
        return Scalars(numbers, codes if (codes != NO_TEXT).any() else None)

    def cells(self, rows: Rows, name: str | None = None) -> Scalars:
        """The cells of `rows` in the column `name`, by default their keys."""
        table, key = self.tables[rows.table]
        column = Column(table, name or key, name in (None, key))
        if column not in self._columns:
            self._columns.append(column)
        first = (self._columns.index(column) + 1) * FIRST_CELL
        return Scalars(np.asarray(table.numbers(column.name)[rows.indices]), np.asarray(first + rows.indices))

    def cell(self, code: int) -> tuple[Column, int] | None:
        """The column and the row that `code` stands for, unless it is a label's."""
        return (self._columns[code // FIRST_CELL - 1], code % FIRST_CELL) if code >= FIRST_CELL else None

    def columns(self, codes: IntArray) -> Iterator[tuple[Column, BoolArray, IntArray]]:
        """Each column among `codes` (entry,), with which entries lie in it, and their rows."""
        numbers = codes // FIRST_CELL
        for number in range(max(1, numbers.min(initial=len(self._columns))), numbers.max(initial=0) + 1):
            if (within := numbers == number).any():
                yield self._columns[number - 1], within, codes[within] - number * FIRST_CELL

    def texts(self, values: Scalars, as_typed: bool = False) -> StrArray:
        """`values` (entry,) as names show them. With `as_typed`, a column of numbers keeps its spelling."""
        for column, within, rows in self.columns(values.all_codes):
            if within.all() and (as_typed or not column.holds_numbers):
                return column.table.text(column.name)[rows]
        if values.codes is None and values.numbers.dtype != bool and _are_whole(values.numbers):
            largest = np.abs(values.numbers).max(initial=0)
            return values.numbers.astype(np.int64).astype(f"U{len(str(int(largest))) + 1}")
        return np.array([str(value) for value in self.plain(values)], dtype=np.str_)

    def plain(self, values: Scalars) -> list[model.Value]:
        """`values` (entry,) as Python's numbers and text."""
        if values.numbers.dtype == bool:
            return ["true" if truth else "false" for truth in values.numbers.tolist()]
        if values.codes is None and _are_whole(values.numbers):
            return list(values.numbers.astype(np.int64).tolist())
        pairs = zip(values.numbers.tolist(), values.all_codes.tolist(), strict=True)
        return [self._plain(number, code) for number, code in pairs]

    def settled(self, values: Scalars) -> Scalars:
        """`values` with each cell made the number or the label that it holds: equal entries are identical."""
        if values.codes is None:
            return values
        numbers, codes = values.numbers.flatten(), values.codes.flatten()
        for column, within, rows in list(self.columns(codes)):
            texts, inverse = np.unique(column.table.text(column.name)[rows], return_inverse=True)
            labels = np.array([self._code(text) for text in texts.tolist()])[inverse]
            is_number = ~np.isnan(numbers[within]) & (not column.is_key)
            codes[within] = np.where(is_number, NO_TEXT, labels)
            numbers[within] = np.where(is_number, numbers[within], np.nan)
        return Scalars(numbers.reshape(values.shape), codes.reshape(values.shape))

    def find(self, values: Scalars, among: Scalars, loosely: bool = False) -> IntArray:
        """The position of each of `values` in the settled `among` (entry,), or -1.

        Cells match as tolerantly as a states file does. So does everything else if `loosely` is set.
        """
        found = _find_numbers(values.numbers.astype(float, copy=False).ravel(), among.numbers.astype(float))
        codes = values.all_codes.ravel()
        if values.codes is not None and among.codes is not None:
            is_label = (codes != NO_TEXT) & (codes < FIRST_CELL)
            found[is_label] = _find_numbers(codes[is_label].astype(float), among.codes.astype(float))
        for column, within, rows in self.columns(codes):
            if among.codes is not None or (found[within] < 0).any():
                matched = match_labels(column.table.text(column.name)[rows], self.plain(among))
                found[within] = np.where(matched < 0, found[within], matched)
        if loosely and (missed := (found < 0) & (codes < FIRST_CELL)).any():
            distinct, inverse = distinct_entries(values.map(lambda array: array.ravel()[missed]))
            found[missed] = match_labels(self.texts(distinct), self.plain(among))[inverse]
        return found.reshape(values.shape)

    def _code(self, text: str) -> int:
        if text not in self._label_codes:
            self._label_codes[text] = len(self._labels)
            self._labels.append(text)
        return self._label_codes[text]

    def _plain(self, number: float, code: int) -> model.Value:
        if cell := self.cell(code):
            column, row = cell
            if column.is_key or np.isnan(number):
                return str(column.table.text(column.name)[row])
        elif code != NO_TEXT:
            return self._labels[code]
        return _plain_number(number) if np.isfinite(number) else str(number)


def distinct_entries(values: Scalars) -> tuple[Scalars, IntArray]:
    """The distinct entries of `values` in order of appearance, and each entry's position among them."""
    flat = values.map(np.ravel)
    keys = flat.numbers if flat.codes is None else np.nan_to_num(flat.numbers) + 1j * flat.codes
    _, firsts, inverse = np.unique(keys, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    return flat.take(firsts[order]), np.argsort(order)[inverse].reshape(values.shape)


def _are_whole(numbers: FloatArray) -> bool:
    return bool(((numbers == np.rint(numbers)) & (np.abs(numbers) < 1e15)).all())


def _find_numbers(numbers: FloatArray, among: FloatArray) -> IntArray:
    if not len(among):
        return np.full(len(numbers), -1)
    nearest = nearest_among(numbers, among)
    return np.where(np.abs(among[nearest] - numbers) <= WHOLE, nearest, -1)
