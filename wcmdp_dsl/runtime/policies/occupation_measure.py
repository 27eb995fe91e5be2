"""The occupation measure policy (Gast, Gaujal and Yan, Algorithm 3).

Each arm draws an action from the plan's mix, and gets it if it still fits when its turn comes. The turns are
drawn afresh at each step, so the policy needs the counts alone.
"""

import numpy as np

from wcmdp_dsl.model import IntArray, Menu, Model, at_step
from wcmdp_dsl.runtime.mixes import draw_counts
from wcmdp_dsl.runtime.policy import Policy
from wcmdp_dsl.runtime.queueing import Queue
from wcmdp_dsl.runtime.recipe import Recipe

_MOST_PLACES = 10_000
"""More arms than this queue in equal lots, so that the cost does not grow with their number."""


class OccupationMeasure(Policy):
    """The table `mixes` is (step, cell, action)."""

    def __init__(self, model: Model, recipe: Recipe) -> None:
        super().__init__(model, recipe)
        self._queue = Queue(model, recipe)
        self._lot = -(-model.arms // _MOST_PLACES)

    def decide(self, menu: Menu, random: np.random.Generator) -> IntArray:
        cells, counts = menu.population
        wished = draw_counts(counts, at_step(self.recipe.tables["mixes"], menu.step)[cells], random)
        if menu.keeps_budgets(wished):
            return wished
        sizes = wished.ravel()
        lot_counts = -(-sizes // self._lot)
        groups = np.repeat(np.arange(len(sizes)), lot_counts)
        lots = np.full(len(groups), self._lot)
        lots[lot_counts.cumsum()[sizes > 0] - 1] -= -sizes[sizes > 0] % self._lot
        turns = random.permutation(len(groups))
        cohorts, wishes = np.divmod(groups[turns], menu.shape[1])
        return self._queue.serve(menu, cohorts, wishes, lots[turns])
