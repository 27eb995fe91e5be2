"""What a decision earns and uses, and where it sends the arms. None of it is taken from the policy."""

from typing import NamedTuple

import numpy as np

from wcmdp_dsl.model import FloatArray, IntArray, Model, Population, at_step
from wcmdp_dsl.model.arrays import of_entries


class _Departures(NamedTuple):
    """The arms of one batch, grouped by cohort and action."""

    cohorts: IntArray
    counts: IntArray
    cells: IntArray
    """(group, outcome)"""
    probabilities: FloatArray


class Step:
    """One decision, carried out. It can be drawn from any number of times."""

    def __init__(self, model: Model, population: Population, decision: IntArray, step: int) -> None:
        self._cell_count, self._cohort_count = model.cell_count, len(population.cells)
        self.reward = 0.0
        self.use = np.zeros(len(model.budgets))
        self._departures: list[_Departures] = []
        self.violates = bool((np.einsum("ga->g", decision) != population.counts).any() or decision.min() < 0)
        cohorts, actions = np.nonzero(decision > 0)
        counts = decision[cohorts, actions]
        for number, batch, rows, classes, states in model.locate(population.cells[cohorts]):
            entries, taken = (
                (classes, np.minimum(actions[rows], len(batch.actions) - 1), states),
                counts[rows],
            )
            available = of_entries(batch.allowed, step, *entries) & (actions[rows] < len(batch.actions))
            self.violates |= not available.all()
            self.reward += float(taken @ of_entries(batch.rewards, step, *entries))
            for amount, budget in batch.uses:
                amounts = taken * of_entries(amount, step, *entries)
                self.use += np.bincount(of_entries(budget, step, *entries), amounts, len(self.use))
            targets, probabilities = batch.transitions.rows(step, *entries)
            cells = (model.offsets[number] + classes * len(batch.states))[:, None] + targets
            self._departures.append(_Departures(cohorts[rows], taken, cells, probabilities))
        slack = 1e-9 * model.largest_uses + 1e-12 * np.abs(self.use)
        lower, upper = at_step(model.budgets.lower, step), at_step(model.budgets.upper, step)
        self.violates |= bool(((self.use > upper + slack) | (self.use < lower - slack)).any())

    def mean_of(self, values: FloatArray) -> float:
        """The expected sum of `values` (cell,) over the arms after the step."""
        return sum(
            float(np.einsum("g,gk,gk->", d.counts, d.probabilities, values[d.cells]))
            for d in self._departures
        )

    def move_counts(self, random: np.random.Generator) -> Population:
        """Move each group at once, at a cost that does not grow with its size."""
        counts = np.zeros(self._cell_count)
        for _, group_sizes, cells, probabilities in self._departures:
            drawn = random.multinomial(group_sizes, probabilities / probabilities.sum(axis=1, keepdims=True))
            counts += np.bincount(cells.ravel(), drawn.ravel(), self._cell_count)
        return Population.from_counts(counts.astype(np.int64))

    def move_arms(self, random: np.random.Generator) -> Population:
        """Move cohorts of one arm. Each has its own random number, which is the same under every policy."""
        uniforms = random.random(self._cohort_count)
        moved = np.zeros(self._cohort_count, dtype=np.int64)
        for cohorts, _, cells, probabilities in self._departures:
            running = np.cumsum(probabilities, axis=1)
            outcomes = (running > (uniforms[cohorts] * running[:, -1])[:, None]).argmax(axis=1)
            moved[cohorts] = cells[np.arange(len(cohorts)), outcomes]
        return Population.of_arms(moved)


def starting_arms(model: Model) -> Population:
    """The model's start with one cohort for each arm, in the model's order."""
    cells = np.repeat(model.start.cells, model.start.counts)
    in_order = np.empty_like(cells)
    in_order[np.argsort(model.first_cells, kind="stable")] = cells
    return Population.of_arms(in_order)
