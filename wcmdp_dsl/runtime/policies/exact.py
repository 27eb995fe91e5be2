"""The optimal policy on counts, looked up in a table."""

import numpy as np

from wcmdp_dsl.model import IntArray, Menu, Model
from wcmdp_dsl.runtime.count_keys import KeyArray, cell_keys
from wcmdp_dsl.runtime.policy import Policy
from wcmdp_dsl.runtime.recipe import Recipe


class Exact(Policy):
    """At the counts and step of `keys[i]`, `numbers[i, j]` arms take `slots[i, j]`: cell * actions + action.

    The table leaves out counts from which no policy is sure to keep the budgets, and may leave out those that
    the model's start cannot reach. There the arms are ranked by the plan's prices.
    """

    def __init__(self, model: Model, recipe: Recipe) -> None:
        super().__init__(model, recipe)
        self._keys, self._slots, self._numbers = (
            recipe.tables[name] for name in ("keys", "slots", "numbers")
        )
        self._last_step = (model.objective.horizon or model.step_count) - 1

    @property
    def deterministic(self) -> bool:
        return True

    def decide(self, menu: Menu, random: np.random.Generator) -> IntArray:
        model, (cells, counts) = self.model, menu.population
        key = table_keys(model, cells[None], counts[None], min(menu.step, self._last_step))[0]
        row = min(int(self._keys.searchsorted(key)), len(self._keys) - 1)
        by_slot = np.bincount(self._slots[row], self._numbers[row], model.cell_count * model.action_count)
        decision = by_slot.astype(np.int64).reshape(model.cell_count, -1)[cells]
        if self._keys[row] == key and np.array_equal(decision.sum(axis=1), counts):
            return decision
        return self.by_compiled_plan(menu)


def table_keys(model: Model, cells: IntArray, counts: IntArray, step: int) -> KeyArray:
    """The keys of populations (row, cohort) at `step`, which counts as that many arms in one more cell."""
    keys = cell_keys(model.cell_count + 1)
    return (keys[cells] * counts.astype(np.uint64)).sum(axis=1) + keys[-1:] * np.uint64(step)
