"""Prices and values that score an action without solving anything."""

from typing import NamedTuple

from wcmdp_dsl.model import FloatArray, Menu, at_step


class Guide(NamedTuple):
    """Both arrays have a compact step axis, and are in the terms of their own step: not discounted to 0."""

    values: FloatArray
    """(step, cell) The value of being in a cell *after* that step. Under `average` this is μ."""
    prices: FloatArray
    """(step, budget)"""

    def action_values(self, menu: Menu) -> FloatArray:
        """(cohort, action) The reward plus the value of the next state; -inf where not allowed."""
        return menu.action_values(at_step(self.values, menu.step))

    def scores(self, menu: Menu) -> FloatArray:
        """(cohort, action) `action_values`, less what the action's resources cost."""
        return self.action_values(menu) - menu.charges(at_step(self.prices, menu.step))
