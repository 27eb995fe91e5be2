"""What a population can do at one step, as flat arrays across all batches."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wcmdp_dsl.model.arms import ArmBatch
from wcmdp_dsl.model.arrays import BoolArray, FloatArray, IntArray, of_cohorts
from wcmdp_dsl.model.model import Located, Model
from wcmdp_dsl.model.population import Population

_NOTHING = np.zeros((1, 1, 1, 1), dtype=np.int64)
_MOST_NUMBERS_KEPT = 200_000


class Menu:
    """Arrays here are (cohort, action), read-only, and made when first asked for.

    A small model is asked for thousands of decisions a second. Its menus are therefore rows of one that
    covers every cell, and is made once for each step.
    """

    def __init__(self, model: Model, population: Population, step: int = 0) -> None:
        self.model = model
        self.population = population
        self.step = step
        self.shape = (len(population.cells), model.action_count)
        self.lower, self.upper = model.budgets.at(step)

    @cached_property
    def parts(self) -> list[Located]:
        return list(self.model.locate(self.population.cells))

    @cached_property
    def allowed(self) -> BoolArray:
        if self._full:
            return self._full.allowed[self.population.cells]
        return self._gather(lambda batch: batch.allowed, np.bool_)

    @cached_property
    def rewards(self) -> FloatArray:
        if self._full:
            return self._full.rewards[self.population.cells]
        return self._gather(lambda batch: batch.rewards, np.float64)

    @cached_property
    def uses(self) -> list[tuple[FloatArray, IntArray]]:
        """Pairs of an amount and the budget that it is drawn from."""
        if self._full:
            cells = self.population.cells
            return [(amount[cells], budget[cells]) for amount, budget in self._full.uses]

        def layer(index: int) -> tuple[FloatArray, IntArray]:
            return (
                self._gather(lambda b: b.uses[index].amount if index < len(b.uses) else _NOTHING, np.float64),
                self._gather(lambda b: b.uses[index].budget if index < len(b.uses) else _NOTHING, np.int64),
            )

        return [layer(index) for index in range(max(len(part.batch.uses) for part in self.parts))]

    @cached_property
    def use_table(self) -> FloatArray | None:
        """(cohort, action, budget) `uses` as one dense array, if the model is small enough."""
        table = self._full.use_table if self._full else None
        return None if table is None else table[self.population.cells]

    @cached_property
    def tolerance(self) -> FloatArray:
        """(budget,) How far past its limit a sum may be by rounding error alone."""
        if self._full:
            return self._full.tolerance
        limits = np.abs(np.where(np.isfinite(self.upper), self.upper, self.lower))
        return 1e-9 * self.model.largest_uses + 1e-13 * limits

    def use(self, decision: NDArray[Any]) -> FloatArray:
        """(budget,) What `decision` uses."""
        if self.use_table is not None:
            return decision.ravel() @ self.use_table.reshape(decision.size, len(self.upper))
        total = np.zeros(len(self.upper))
        for amount, budget in self.uses:
            if budget.strides[0] == 0:  # Every cohort draws on the same budgets.
                total += np.bincount(budget[0], np.einsum("ga,ga->a", amount, decision), len(total))
            else:
                total += np.bincount(budget.ravel(), (amount * decision).ravel(), len(total))
        return total

    def excess(self, use: FloatArray) -> FloatArray:
        """(budget,) How far `use` is above (+) or below (-) each budget; 0 where the budget is kept."""
        beyond = use - np.minimum(np.maximum(use, self.lower), self.upper)
        return np.where(np.abs(beyond) > self.tolerance, beyond, 0.0)

    def keeps_budgets(self, decision: NDArray[Any]) -> bool:
        return not self.excess(self.use(decision)).any()

    def charges(self, prices: FloatArray) -> FloatArray:
        """What each action's resources cost at `prices` (budget,)."""
        if self.use_table is not None:
            return self.use_table @ prices
        return sum((amount * prices[budget] for amount, budget in self.uses), np.zeros(self.shape))

    def action_values(self, next_values: FloatArray) -> FloatArray:
        """The reward plus the discounted mean of `next_values` (cell,); -inf where not allowed."""
        future = np.zeros(self.shape)
        for number, batch, rows, classes, states in self.parts:
            transitions = batch.transitions
            probabilities = of_cohorts(transitions.probabilities, self.step, classes, states)
            values = self.model.split(next_values)[number]
            if transitions.targets is None:
                reached = values[classes][:, None, :]
            else:
                targets = of_cohorts(transitions.targets, self.step, classes, states)
                reached = values[classes[:, None, None], targets]
            future[rows, : len(batch.actions)] = np.einsum("gak,gak->ga", probabilities, reached)
        return np.where(self.allowed, self.rewards + self.model.objective.discount * future, -np.inf)

    def expected_counts(self, decision: NDArray[Any]) -> FloatArray:
        """(cell,) Where the arms are expected to be after `decision`."""
        counts = np.zeros(self.model.cell_count)
        for number, batch, rows, classes, states in self.parts:
            taken = decision[rows]
            cohorts, actions = np.nonzero(taken)
            targets, probabilities = batch.transitions.rows(
                self.step, classes[cohorts], actions, states[cohorts]
            )
            cells = self.model.offsets[number] + classes[cohorts, None] * len(batch.states) + targets
            counts += np.bincount(
                cells.ravel(), (taken[cohorts, actions, None] * probabilities).ravel(), len(counts)
            )
        return counts

    @cached_property
    def _full(self) -> Menu | None:
        model, step = self.model, min(self.step, self.model.step_count - 1)
        numbers = model.step_count * model.cell_count * model.action_count * (1 + len(model.budgets))
        if step not in model.full_menus and numbers <= _MOST_NUMBERS_KEPT:
            model.full_menus[step] = self._of_every_cell(step)
        return model.full_menus.get(step)

    def _of_every_cell(self, step: int) -> Menu:
        full = Menu(self.model, Population.of_arms(np.arange(self.model.cell_count)), step)
        full._full = None
        table = np.zeros((*full.shape, len(self.upper)))
        for amount, budget in full.uses:
            table[(*np.indices(full.shape, sparse=True), budget)] += amount
        full.use_table = table
        return full

    def _gather(self, array_of: Callable[[ArmBatch], NDArray[Any]], kind: type[np.generic]) -> NDArray[Any]:
        found = [of_cohorts(array_of(p.batch), self.step, p.classes, p.states) for p in self.parts]
        if len(self.model.batches) == 1:
            table = found[0].astype(kind, copy=False)
            return table if table.shape == self.shape else np.broadcast_to(table, self.shape)
        table = np.zeros(self.shape, dtype=kind)
        for part, values in zip(self.parts, found, strict=True):
            table[part.rows, : len(part.batch.actions)] = values
        return table
