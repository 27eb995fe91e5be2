"""The greedy index policy, which with two actions is Whittle's: the priorities are the indices."""

import numpy as np

from wcmdp_dsl.model import FloatArray, Menu
from wcmdp_dsl.runtime.policies.priority import Priority


class GreedyIndex(Priority):
    def action_values(self, menu: Menu) -> FloatArray:
        """Each step up is worth its index for each unit, so that an explanation ranks as the policy does."""
        ladders = self.ladders(menu)
        indices = np.where(np.diff(ladders.actions) != 0, ladders.priorities, 0.0)
        if not np.isfinite(indices).all():
            return super().action_values(menu)
        gains = indices * ladders.sizes * self.model.largest_uses[ladders.budgets, None]
        values = np.full(menu.shape, -np.inf)
        np.put_along_axis(values, ladders.actions, np.insert(gains.cumsum(axis=1), 0, 0.0, axis=1), axis=1)
        return values
