"""Whittle's index policy and the greedy index policy: priorities that are fixed at compile time."""

import numpy as np

from wcmdp_dsl.model import IntArray, Menu
from wcmdp_dsl.runtime.ladder import Climb, Ladders
from wcmdp_dsl.runtime.policy import Policy


class Priority(Policy):
    """The recipe's tables are the `Ladders` of every cell."""

    @property
    def deterministic(self) -> bool:
        return True

    def ladders(self, menu: Menu) -> Ladders:
        return Ladders.from_tables(self.recipe.tables).take(menu.population.cells)

    def decide(self, menu: Menu, random: np.random.Generator) -> IntArray:
        units = self.model.largest_uses
        climb = Climb(self.ladders(menu))
        fractional, fits = climb.decide(menu.population.counts, menu.lower / units, menu.upper / units)
        decision = fractional.astype(np.int64)
        return decision if fits and (decision == fractional).all() else self.rounded(menu, fractional, random)
