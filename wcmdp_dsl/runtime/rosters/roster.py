"""Who is where: the arms of one decision, in the model's order."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from wcmdp_dsl.errors import Error
from wcmdp_dsl.model import IntArray, Model, StrArray
from wcmdp_dsl.runtime.rosters.classes import ARM, ID, Family, read_classes
from wcmdp_dsl.runtime.rosters.labels import renaming_note
from wcmdp_dsl.runtime.rosters.states import StateReader
from wcmdp_dsl.tables.columns import Columns, missing_column
from wcmdp_dsl.tables.hashing import natural_order


class Roster(NamedTuple):
    """Arms are ordered by declaration, class and id, so that nothing depends on the order of the rows."""

    ids: StrArray
    """(row,) As given."""
    rows: IntArray
    """(arm,) Each arm's row."""
    cells: IntArray
    """(arm,)"""


class RosterReader:
    def __init__(self, model: Model) -> None:
        self._model = model
        self.families = Family.all_of(model)

    @cached_property
    def columns(self) -> list[str]:
        """Every column that a row may need."""
        names = [ID, *[ARM] * (len(self.families) > 1), *(f.column for f in self.families if f.column)]
        return list(dict.fromkeys([*names, *(name for b in self._model.batches for name in b.variables)]))

    def read(self, table: Columns) -> Roster:
        self._check_columns(table)
        classes = read_classes(table, self.families)
        ids = table.text(ID)
        alone = all(family.declaration.keyed for family in self.families)
        rows = np.argsort(classes) if alone else natural_order(ids, classes)
        states = np.empty(len(rows), dtype=np.int64)
        for reader, arms in zip(self._state_readers, self._arms_by_batch, strict=True):
            if len(arms):
                # In the file's order, so that a message starts from the first faulty row.
                own = np.sort(rows[arms])
                states[own] = reader.read(table, own)
        return Roster(ids, rows, self._model.first_cells + states[rows])

    def cells_of(self, indices: Any) -> IntArray:
        """The cells of arms whose states have these `indices` (arm,)."""
        try:
            states = np.asarray(indices)
        except (ValueError, TypeError):
            states = np.array(None)
        arms = self._model.arms
        if states.dtype.kind not in "iuf" or states.ndim != 1:
            raise Error("the states must be one list or array of whole numbers, with an index for each arm")
        if len(states) != arms:
            raise Error(
                f"there are {len(states):,} states, and the controller was compiled for {arms:,} arms"
            )
        valid = (states >= 0) & (states < self._state_counts)
        if states.dtype.kind == "f":
            valid &= states == np.floor(states)
        if not valid.all():
            arm = valid.argmin()
            known = f"0..{self._state_counts[arm] - 1}"
            raise Error(f"states[{arm}] is {states[arm]}, and the indices of that arm's states are {known}")
        return self._model.first_cells + states.astype(np.int64, copy=False)

    @cached_property
    def batch_numbers(self) -> IntArray:
        """(arm,) Each arm's batch."""
        return np.searchsorted(self._model.offsets, self._model.first_cells, side="right") - 1

    @cached_property
    def _state_counts(self) -> IntArray:
        return np.array([len(batch.states) for batch in self._model.batches])[self.batch_numbers]

    @cached_property
    def _arms_by_batch(self) -> list[IntArray]:
        sizes = np.bincount(self.batch_numbers, minlength=len(self._model.batches))
        return np.split(np.argsort(self.batch_numbers, kind="stable"), np.cumsum(sizes)[:-1])

    @cached_property
    def _state_readers(self) -> list[StateReader]:
        return [StateReader(batch) for batch in self._model.batches]

    def _check_columns(self, table: Columns) -> None:
        needs = f"each arm needs a row, with the columns {', '.join(self.columns)}"
        if not len(table):
            raise Error(f"{table.name} has no rows", needs)
        variables = [name for batch in self._model.batches if batch.start.any() for name in batch.variables]
        for name in dict.fromkeys([ID, *variables]):
            found = table.find(name)
            # Two variables may differ only in case, and one column must not then serve for both.
            if found is None or (found != name and found in self.columns):
                keys = [family.labels for family in self.families if family.declaration.keyed]
                notes = renaming_note(table, ID, keys[0]) if name == ID and keys else ()
                raise missing_column(name, table.columns, table.name, needs, *notes)
