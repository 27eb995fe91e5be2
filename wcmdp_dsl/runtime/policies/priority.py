"""What the policies share that hand out resources in an order of priority."""

import numpy as np

from wcmdp_dsl.model import IntArray, Menu, Model
from wcmdp_dsl.runtime.ladder import Climb, Ladders
from wcmdp_dsl.runtime.policy import Policy
from wcmdp_dsl.runtime.recipe import Recipe

_FEW_CELLS, _MOST_KEPT = 200, 500


class Priority(Policy):
    """The recipe's tables are the `Ladders` of every cell."""

    def __init__(self, model: Model, recipe: Recipe) -> None:
        super().__init__(model, recipe)
        self._climbs: dict[tuple[int, bytes, bytes, bytes] | None, Climb] = {}

    @property
    def deterministic(self) -> bool:
        return True

    def ladders(self, menu: Menu) -> Ladders:
        return Ladders.from_tables(self.recipe.tables).take(menu.population.cells)

    def decide(self, menu: Menu, random: np.random.Generator) -> IntArray:
        fractional, fits = self._climb(menu).decide(menu.population.counts)
        decision = fractional.astype(np.int64)
        if fits and not np.count_nonzero(decision != fractional):
            return decision
        return self.rounded(menu, np.maximum(fractional, 0.0), random)

    def _climb(self, menu: Menu) -> Climb:
        """Lining up is half the cost of a small decision, and few cells can be occupied in few ways."""
        cells, key = menu.population.cells, None
        if len(cells) <= _FEW_CELLS:
            # The limits are in the key because `fluid_balance` passes menus with only a part of them.
            step = menu.step if self.recipe.timed else 0
            key = (step, cells.tobytes(), menu.lower.tobytes(), menu.upper.tobytes())
        climb = self._climbs.get(key)
        if climb is None:
            units = self.model.largest_uses
            climb = Climb(self.ladders(menu), menu.lower / units, menu.upper / units)
            if key is not None and len(self._climbs) < _MOST_KEPT:
                self._climbs[key] = climb
        return climb
