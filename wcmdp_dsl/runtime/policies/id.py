"""The ID policy (Goldsztajn and Avrachenkov, section 5.2.3; Narasimha and Gast, section 6.2).

Each arm draws an action from the plan's mix. The longest front of a fixed order that fits the budgets plays
its draws, and so is left in peace to reach the plan's law.
"""

import numpy as np

from wcmdp_dsl.model import IntArray, Menu, Model, at_step
from wcmdp_dsl.runtime.mixes import pick
from wcmdp_dsl.runtime.policy import Policy
from wcmdp_dsl.runtime.queueing import Queue
from wcmdp_dsl.runtime.recipe import Recipe


class IdPolicy(Policy):
    """The tables are `mixes` (step, cell, action), and `order` (place,) unless that is the model's own."""

    follows_arms = True

    def __init__(self, model: Model, recipe: Recipe) -> None:
        super().__init__(model, recipe)
        self._queue = Queue(model, recipe, halts=True)
        self._order = recipe.tables["order"] if "order" in recipe.tables else np.arange(model.arms)

    def decide(self, menu: Menu, random: np.random.Generator) -> IntArray:
        mixes = at_step(self.recipe.tables["mixes"], menu.step)
        chances = mixes.take(menu.population.cells[self._order], axis=0)
        return self._queue.serve(menu, self._order, pick(chances, random.random(len(chances))))
