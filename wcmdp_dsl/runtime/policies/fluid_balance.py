"""The fluid-balance policy (Zhang and Frazier, Algorithm 1).

In each cell, the number of active arms may differ from the plan by no more than the cell's own count does,
and no active action falls short of the plan by more than that. Within those bounds, priorities decide. So
some arms are *tied* to each action, and a priority policy hands what is left of the budgets to the others.
"""

from dataclasses import replace

import numpy as np

from wcmdp_dsl.errors import InfeasibleError, SolverFailure
from wcmdp_dsl.model import IntArray, Menu, Model, Population, at_step
from wcmdp_dsl.runtime.policies.lp_priority import LpPriority
from wcmdp_dsl.runtime.policy import Policy
from wcmdp_dsl.runtime.recipe import Recipe

_OWN_TABLES = ("planned", "idle")
_WHOLE = 1e-6


class FluidBalance(Policy):
    """The tables are `planned` (step, cell, action), `idle` (step, cell), and those of the priorities."""

    def __init__(self, model: Model, recipe: Recipe) -> None:
        super().__init__(model, recipe)
        tables = {name: table for name, table in recipe.tables.items() if name not in _OWN_TABLES}
        self._ranking = LpPriority(model, replace(recipe, tables=tables))

    @property
    def deterministic(self) -> bool:
        return True

    def decide(self, menu: Menu, random: np.random.Generator) -> IntArray:
        tied = self._tied(menu)
        cells, counts = menu.population
        rest, used = Menu(self.model, Population(cells, counts - tied.sum(axis=1)), menu.step), menu.use(tied)
        rest.lower, rest.upper = menu.lower - used, menu.upper - used
        try:
            return self.repaired(menu, tied + self._ranking.decide(rest, random))
        except (InfeasibleError, SolverFailure):  # Where uses vary by state, the bounds may leave no room.
            return self._ranking.decide(menu, random)

    def _tied(self, menu: Menu) -> IntArray:
        """(cohort, action) The fewest arms that the bounds leave on each action."""
        cells, counts = menu.population
        planned, idle = (at_step(self.recipe.tables[name], menu.step)[cells] for name in _OWN_TABLES)
        distance = np.abs(counts - planned.sum(axis=1))[:, None]
        fewest, most = np.floor(planned - distance + _WHOLE), np.ceil(planned + distance - _WHOLE)
        idling = np.arange(len(cells)), idle
        most[idling] = 0.0
        fewest[idling] = counts - (most * menu.allowed).sum(axis=1)
        return np.maximum(fewest, 0.0).astype(np.int64)
