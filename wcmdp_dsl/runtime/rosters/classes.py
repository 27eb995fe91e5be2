"""From a row's id, and its columns for the declaration and the `for` variable, to its class."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wcmdp_dsl.errors import Error, counted, listing
from wcmdp_dsl.model import ArmBatch, BoolArray, Declaration, IntArray, Model, StrArray, Value
from wcmdp_dsl.runtime.rosters.labels import MOST_COMPARED, nearest_note, read_labels, renaming_note
from wcmdp_dsl.tables import match_labels
from wcmdp_dsl.tables.characters import as_characters
from wcmdp_dsl.tables.columns import Columns, missing_column
from wcmdp_dsl.tables.hashing import first_repeat, group_rows, look_up

ID, ARM = "id", "arm"


@dataclass(frozen=True, eq=False)
class Family:
    """The classes of one declaration, from all its batches."""

    declaration: Declaration
    batches: list[ArmBatch]

    @classmethod
    def all_of(cls, model: Model) -> list[Family]:
        batches: dict[Declaration, list[ArmBatch]] = {}
        for batch in model.batches:
            batches.setdefault(batch.declaration, []).append(batch)
        return [cls(*family) for family in batches.items()]

    @cached_property
    def classes(self) -> IntArray:
        """Positions among all the model's classes."""
        return np.concatenate([batch.order for batch in self.batches])

    @cached_property
    def labels(self) -> StrArray:
        return np.concatenate([batch.labels for batch in self.batches])

    @cached_property
    def counts(self) -> IntArray:
        return np.concatenate([batch.counts for batch in self.batches])

    @property
    def column(self) -> str | None:
        """The column that must name the class, where neither the id nor the declaration tells it."""
        return self.declaration.variable if len(self.classes) > 1 and not self.declaration.keyed else None

    @cached_property
    def values(self) -> list[Value]:
        """The labels, with those that were numbers in the model as numbers again."""
        return [_as_value(label) for label in self.labels.tolist()]


def read_classes(table: Columns, families: list[Family]) -> IntArray:
    """Each row's class. Every class must have as many rows as it has arms."""
    table.refuse_empty(ID)
    owners = _read_declarations(table, families)
    _refuse_repeated_ids(table, np.array([family.declaration.keyed for family in families])[owners])
    classes = np.empty(len(table), dtype=np.int64)
    for number, family in enumerate(families):
        rows = np.flatnonzero(owners == number)
        members = (_by_key if family.declaration.keyed else _by_column)(table, rows, family)
        classes[rows] = family.classes[members]
    return classes


def _refuse_repeated_ids(table: Columns, keyed: BoolArray) -> None:
    """Keys are counted within their own declaration, since two declarations may be made from one table."""
    if not keyed.all():
        ids, keyed_rows = table.text(ID), np.flatnonzero(keyed)
        compared = ~keyed
        compared[keyed_rows[group_rows(as_characters(ids[keyed_rows]))[0]]] = True
        table.refuse_repeats(ID, np.flatnonzero(compared)[first_repeat(ids[compared])])


def _read_declarations(table: Columns, families: list[Family]) -> IntArray:
    owners = np.full(len(table), 0 if len(families) == 1 else -1)
    if len(families) == 1:
        return owners
    names = [family.declaration.name for family in families]
    stated = table.text(ARM) != "" if table.find(ARM) else np.zeros(len(table), dtype=bool)
    open_rows = np.flatnonzero(~stated)
    claims = np.array([_has_key(family, table.text(ID)[open_rows]) for family in families])
    unkeyed = [number for number, f in enumerate(families) if f.counts.any() and not f.declaration.keyed]
    if len(unkeyed) <= 1:
        # An id that is no key belongs to the one declaration that takes any id, or is refused as unknown.
        claims[unkeyed[0] if unkeyed else 0] |= ~claims.any(axis=0)
    owners[open_rows] = np.where(claims.sum(axis=0) == 1, claims.argmax(axis=0), -1)
    if len(rows := np.flatnonzero(owners < 0)):
        if not table.find(ARM):
            raise missing_column(
                ARM, table.columns, table.name, f"it says which each row is: {listing(names)}"
            )
        owners[rows] = read_labels(table, ARM, rows, names, "an arm of the model")
    return owners


def _has_key(family: Family, ids: StrArray) -> BoolArray:
    if not family.declaration.keyed or not len(ids):
        return np.zeros(len(ids), dtype=bool)
    exact = look_up(ids, family.labels) >= 0
    return exact if exact.sum() >= len(family.labels) else match_labels(ids, family.labels) >= 0


def _by_key(table: Columns, rows: IntArray, family: Family) -> IntArray:
    name, ids = family.declaration.name, table.text(ID)[rows]
    members = match_labels(ids, family.labels)
    found = np.bincount(members + 1, minlength=len(family.classes) + 1)[1:]
    absent = family.labels[found < family.counts]
    repair = "if the arms have changed, update the model's table and compile again"
    if len(unknown := np.flatnonzero(members < 0)):
        first = str(ids[unknown[0]])
        stripped = first in np.strings.lstrip(absent, "0")
        raise Error(
            f"{table.describe_rows(rows[unknown])}: no {name} has the id {listing(ids[unknown].tolist())}",
            *(["a spreadsheet has dropped leading zeros: format the ids as text"] if stripped else [repair]),
            *nearest_note(first, absent),
        )
    table.refuse_repeats(ID, rows[members == found.argmax()] if found.max() > 1 else rows[:0])
    if len(absent):
        message = f"{table.name} has no row for the {name} with the id {listing(absent.tolist())}"
        raise Error(message, f"every {name} needs a row", *_lookalike(table, rows, str(absent[0])), repair)
    return members


def _lookalike(table: Columns, known: IntArray, key: str) -> list[str]:
    """A mistyped key passes for the id of another kind of arm, so point to the likely row."""
    from difflib import get_close_matches

    others = np.delete(np.arange(len(table)), known)[:MOST_COMPARED]
    ids = table.text(ID)[others]
    close = get_close_matches(key, ids.tolist(), n=1)
    return [f"is it '{name}', in {table.describe_rows(others[ids == name])}?" for name in close]


def _by_column(table: Columns, rows: IntArray, family: Family) -> IntArray:
    name, column = family.declaration.name, family.column
    members = np.zeros(len(rows), dtype=np.int64)
    if column and len(rows):
        if not table.find(column):
            purpose = f"it gives the class of each {name}: {listing(family.values)}"
            notes = renaming_note(table, column, family.values)
            raise missing_column(column, table.columns, table.name, purpose, *notes)
        members = read_labels(table, column, rows, family.values, f"a class of {name}")
    found = np.bincount(members, minlength=len(family.classes))
    if len(wrong := np.flatnonzero(found != family.counts)):
        which = f" with {column} = {family.labels[wrong[0]]}" if column else ""
        have, need = found[wrong[0]], family.counts[wrong[0]]
        raise Error(
            f"{table.name} has {counted(have, 'row')} for {name}{which}, "
            f"and the controller was compiled for {need:,}",
            "the budgets and the plan depend on the number of arms, so every arm needs a row",
            "for another number, compile again with that count: rmabc compile MODEL -D PARAM=VALUE",
        )
    return members


def _as_value(label: str) -> Value:
    for kind in (int, float):
        with suppress(ValueError):
            if str(number := kind(label)) == label and abs(number) < 1e14:
                return number
    return label
