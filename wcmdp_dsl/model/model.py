"""A weakly coupled Markov decision process, ready to be solved."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wcmdp_dsl.choices import Choice
from wcmdp_dsl.errors import Problem, counted, listing
from wcmdp_dsl.model.arms import ArmBatch
from wcmdp_dsl.model.arrays import FloatArray, IntArray, Scalar
from wcmdp_dsl.model.budgets import Budgets
from wcmdp_dsl.model.objective import Objective
from wcmdp_dsl.model.population import Population
from wcmdp_dsl.tabular import Row, Tabular


class Located(NamedTuple):
    """Those of some cells that lie in one batch."""

    number: int
    """The batch's position in the model."""
    batch: ArmBatch
    rows: IntArray | slice
    """Which of the cells."""
    classes: IntArray
    states: IntArray


@dataclass(frozen=True, eq=False, repr=False)
class Model(Tabular):
    """Arms, budgets and an objective. Make one with `load`, `parse` or `from_arrays`.

    A step axis is longer than 1 only where the model reads `t`; it then has `objective.steps_that_count()`
    entries.
    """

    name: str
    batches: tuple[ArmBatch, ...]
    budgets: Budgets
    objective: Objective
    clock_rate: float | None = None
    """Set in continuous time, which is stored uniformised: the transitions are I + rates / clock_rate."""
    policy: Choice | None = None
    solver: Choice | None = None
    warnings: tuple[Problem, ...] = ()
    source: str | None = None

    @cached_property
    def arms(self) -> int:
        """The number of arms, N."""
        return sum(int(batch.start.sum()) for batch in self.batches)

    @property
    def class_count(self) -> int:
        return sum(batch.shape[0] for batch in self.batches)

    @cached_property
    def action_count(self) -> int:
        """The most actions that any arm has: the width of a decision."""
        return max(len(batch.actions) for batch in self.batches)

    @cached_property
    def step_count(self) -> int:
        """The length of the longest step axis."""
        return max(len(self.budgets.lower), *(batch.step_count for batch in self.batches))

    @cached_property
    def offsets(self) -> IntArray:
        """Each batch's first cell, then the number of cells.

        A *cell* is a class and a state, numbered through the model: offset + class * states + state.
        """
        return np.cumsum([0, *(batch.start.size for batch in self.batches)])

    @property
    def cell_count(self) -> int:
        return int(self.offsets[-1])

    @cached_property
    def start(self) -> Population:
        return Population.from_counts(self.join([batch.start for batch in self.batches]))

    @cached_property
    def terminal(self) -> FloatArray:
        """(cell,) The reward of the state after the last step."""
        return self.join([np.broadcast_to(batch.terminal, batch.start.shape) for batch in self.batches])

    @cached_property
    def first_cells(self) -> IntArray:
        """(arm,) The cell of each arm's first state, with arms ordered by declaration, then class."""
        cells = np.empty(self.class_count, dtype=np.int64)
        counts = np.empty(self.class_count, dtype=np.int64)
        for offset, batch in zip(self.offsets, self.batches, strict=False):
            cells[batch.order] = offset + np.arange(len(batch.order)) * len(batch.states)
            counts[batch.order] = batch.counts
        return np.repeat(cells, counts)

    @cached_property
    def largest_uses(self) -> FloatArray:
        """(budget,) The most, in size, that one `use` draws: the unit for tolerances. 1 if nothing does."""
        largest = np.zeros(len(self.budgets))
        for batch in self.batches:
            for use in batch.uses:
                budgets, amounts = np.broadcast_arrays(use.budget, np.abs(use.amount) * batch.allowed)
                np.maximum.at(largest, budgets.ravel(), amounts.ravel())
        return np.where(largest > 0, largest, 1.0)

    @cached_property
    def reward_scale(self) -> float:
        """The largest reward in size: the unit for tolerances. 1 if every reward is 0."""
        arrays = [array for batch in self.batches for array in (batch.rewards, batch.terminal)]
        return max(max(float(array.max()), -float(array.min())) for array in arrays) or 1.0

    @cached_property
    def full_menus(self) -> dict[int, Any]:
        """By step, the `Menu` of every cell. `Menu` fills it, for small models."""
        return {}

    def split(self, by_cell: NDArray[Scalar]) -> list[NDArray[Scalar]]:
        """View an array (cell,) as one array (class, state) for each batch."""
        spans = zip(self.offsets, self.offsets[1:], self.batches, strict=False)
        return [by_cell[first:end].reshape(batch.start.shape) for first, end, batch in spans]

    def join(self, by_batch: Sequence[NDArray[Scalar]]) -> NDArray[Scalar]:
        """The inverse of `split`."""
        return by_batch[0].ravel() if len(by_batch) == 1 else np.concatenate([a.ravel() for a in by_batch])

    def by_cell(self, by_batch: Sequence[FloatArray], missing: float = 0.0) -> FloatArray:
        """Lay arrays (class, action, state) out as (cell, action), with `missing` past an arm's actions."""
        table = np.full((self.cell_count, self.action_count), missing)
        for first, end, array in zip(self.offsets, self.offsets[1:], by_batch, strict=False):
            table[first:end, : array.shape[1]] = array.transpose(0, 2, 1).reshape(end - first, -1)
        return table

    def locate(self, cells: IntArray) -> Iterator[Located]:
        """Group `cells` by batch."""
        for number, batch in enumerate(self.batches):
            first, end = self.offsets[number : number + 2]
            rows = slice(None) if len(self.batches) == 1 else np.flatnonzero((first <= cells) & (cells < end))
            within = cells[rows] - first
            if len(within):
                classes = within // len(batch.states)
                yield Located(number, batch, rows, classes, within - classes * len(batch.states))

    def caption(self) -> str:
        arms, budgets = counted(self.arms, "arm"), counted(len(self.budgets), "budget")
        return f"{self.name}: {arms}, {budgets}, {self.objective}"

    def rows(self) -> list[Row]:
        """One for each declaration of arms, or for each shape if its classes differ in shape."""
        return [
            {
                "arm": batch.declaration.name,
                "arms": int(batch.start.sum()),
                "classes": batch.shape[0],
                "states": len(batch.states),
                "actions": listing(batch.actions),
            }
            for batch in self.batches
        ]

    def __repr__(self) -> str:
        return f"<Model {self.caption()}>"
