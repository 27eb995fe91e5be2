"""The variables and rows that every formulation shares: one step's occupancy, its flows and its uses."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wcmdp_backends.program import Label
from wcmdp_dsl import limits
from wcmdp_dsl.model import FloatArray, IntArray, Menu, Model, Population


class Entries(NamedTuple):
    """Coefficients of a sparse matrix."""

    rows: IntArray
    columns: IntArray
    values: FloatArray

    def placed(self, first_row: int, first_column: int, factor: float = 1.0) -> "Entries":
        return Entries(self.rows + first_row, self.columns + first_column, self.values * factor)

    @classmethod
    def joined(cls, parts: Sequence["Entries"]) -> "Entries":
        nothing = cls(np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64), np.empty(0))
        return cls(*(np.concatenate(arrays) for arrays in zip(nothing, *parts, strict=True)))


class StepLayout:
    """One variable for each cell and each action that is allowed there at `step`."""

    def __init__(self, model: Model, step: int) -> None:
        self.model = model
        menu = Menu(model, Population.of_arms(np.arange(model.cell_count)), step)
        self.cells, self.actions = np.nonzero(menu.allowed)
        self.size = len(self.cells)
        self.rewards = menu.rewards[self.cells, self.actions]
        self.departures = Entries(self.cells, np.arange(self.size), np.ones(self.size))
        """Row: a cell. Adds up the arms that are in it."""
        self.arrivals = self._arrivals(step)
        """Row: a cell. Adds up the arms that are expected in it at the next step."""
        self.uses = use_entries(menu, self.cells, self.actions)
        """Row: a budget."""

    def mean_of(self, next_values: FloatArray) -> FloatArray:
        """(variable,) The mean of `next_values` (cell,) at the next state."""
        cells, variables, probabilities = self.arrivals
        return np.bincount(variables, probabilities * next_values[cells], self.size).astype(float)

    def use(self, values: FloatArray) -> FloatArray:
        """(budget,) What the variables' `values` use."""
        budgets, variables, amounts = self.uses
        return np.bincount(budgets, amounts * values[variables], len(self.model.budgets)).astype(float)

    def table(self, values: FloatArray) -> FloatArray:
        """Lay the variables' `values` out as (cell, action)."""
        table = np.zeros((self.model.cell_count, self.model.action_count))
        table[self.cells, self.actions] = values
        return table

    def labels(self, *step: int) -> list[Label]:
        """(arm, t, state, action) for each variable, without `t` if no step is given."""
        cells = list(cell_labels(self.model, *step))
        numbers = np.searchsorted(self.model.offsets, self.cells, side="right") - 1
        triples = zip(self.cells.tolist(), numbers.tolist(), self.actions.tolist(), strict=True)
        return [
            (*cells[cell], self.model.batches[number].actions[action]) for cell, number, action in triples
        ]

    def _arrivals(self, step: int) -> Entries:
        parts = []
        for number, batch, rows, classes, states in self.model.locate(self.cells):
            targets, probabilities = batch.transitions.rows(step, classes, self.actions[rows], states)
            members, outcomes = np.nonzero(probabilities)
            firsts = self.model.offsets[number] + classes[members] * len(batch.states)
            variables = np.arange(self.size)[rows][members]
            parts.append(
                Entries(firsts + targets[members, outcomes], variables, probabilities[members, outcomes])
            )
        return Entries.joined(parts)


def use_entries(menu: Menu, cohorts: IntArray, actions: IntArray) -> Entries:
    """What each pair of a cohort and an action draws: one column for each pair, one row for each budget."""
    columns = np.arange(len(cohorts))
    return Entries.joined(
        [Entries(budget[cohorts, actions], columns, amount[cohorts, actions]) for amount, budget in menu.uses]
    )


def cell_labels(model: Model, *step: int) -> Iterator[Label]:
    """(arm, t, state) for each cell, without `t` if no step is given."""
    for batch in model.batches:
        states = [batch.state_label(state) for state in range(len(batch.states))]
        for index in range(batch.shape[0]):
            name = batch.class_name(index)
            yield from ((name, *step, state) for state in states)


def occupancy_by_batch(model: Model, tables: NDArray[Any]) -> tuple[FloatArray, ...]:
    """Turn `tables` (step, cell, action) into (step, class, action, state) for each batch."""
    spans = zip(model.offsets, model.offsets[1:], model.batches, strict=False)
    return tuple(
        tables[:, first:end, : len(batch.actions)].reshape(len(tables), *batch.start.shape, -1).swapaxes(2, 3)
        for first, end, batch in spans
    )


def variables_per_step(model: Model) -> int:
    return sum(batch.start.size * len(batch.actions) for batch in model.batches)


def coefficients_per_step(model: Model) -> int:
    return sum(
        batch.start.size * len(batch.actions) * (1 + batch.transitions.width + len(batch.uses))
        for batch in model.batches
    )


def check_program_size(model: Model, steps: int) -> None:
    limits.PROGRAM_ENTRIES.check(
        coefficients_per_step(model) * steps,
        "the linear program would have",
        "the solver decomposition needs no such program; a shorter horizon makes it smaller",
    )
