"""Plans together with their *cuts*: linear functions that bound the fluid value of counts from above.

The prices of any plan give a value to each state, by one arm's backward induction. Summed over the arms, and
with the limits' worth added, those values are at least the fluid value of any counts, and equal it at the
counts that were planned for. The number of arms is fixed, so the limits' worth is shared out among them.
"""

from typing import NamedTuple

import numpy as np

from wcmdp_dsl.choices import Choice
from wcmdp_dsl.formulations.bellman import values_after
from wcmdp_dsl.formulations.layout import variables_per_step
from wcmdp_dsl.formulations.planners import open_planner
from wcmdp_dsl.formulations.plans import Window, WindowPlanner
from wcmdp_dsl.model import FloatArray, Model, Population, at_step
from wcmdp_dsl.runtime.policies.receding import RecedingHorizon
from wcmdp_dsl.runtime.recipe import Recipe

_MOST_VARIABLES_KEPT, _MOST_CUTS_KEPT = 300_000, 1_000


class Priced(NamedTuple):
    decision: FloatArray
    """(cohort, action) LP-update's fractional decision."""
    prices: FloatArray
    """(step, budget) From this step on, each in the terms of its own step."""


class CuttingPlanner:
    """Plans over the windows of the LP-update in `recipe`."""

    def __init__(self, model: Model, recipe: Recipe, solver: Choice) -> None:
        self._model, self._recipe, self._solver = model, recipe, solver
        horizon = int(recipe.policy.options["horizon"])
        self._window_at = RecedingHorizon(model, recipe.guide, horizon, solver).window
        self._most_planners = max(2, _MOST_VARIABLES_KEPT // (horizon * variables_per_step(model)))
        self._planners: dict[int, WindowPlanner] = {}
        self._cuts: dict[tuple[int, bytes], FloatArray] = {}

    def plan(self, population: Population, step: int) -> Priced:
        model, window = self._model, self._window(step)
        plan = self._planner(window).plan(population)
        prices = plan.prices / model.objective.discount ** np.arange(window.length)[:, None]
        prices[0] /= 1 + window.tie_break
        return Priced(model.by_cell([occupancy[0] for occupancy in plan.occupancy])[population.cells], prices)

    def cut(self, prices: FloatArray, step: int) -> FloatArray:
        """(cell,) For the counts at `step`. The guide's prices stand in for any missing at the end."""
        model, window = self._model, self._window(step)
        missing = range(step + len(prices), step + window.length)
        prices = np.vstack([prices, *(at_step(self._recipe.guide.prices, later) for later in missing)])
        key = (window.first, prices.tobytes())
        if key not in self._cuts:
            if len(self._cuts) == _MOST_CUTS_KEPT:
                self._cuts.clear()
            worths = [model.budgets.worth(own, later) for later, own in enumerate(prices, step)]
            worth = model.objective.discount ** np.arange(len(prices)) @ worths
            # The values before this step are those after the one before, whose own prices play no part.
            values = values_after(model, np.vstack([prices[0], prices]), window.terminal, step - 1)[0]
            self._cuts[key] = values + worth / model.arms
        return self._cuts[key]

    def reset(self) -> None:
        for planner in self._planners.values():
            planner.reset()

    def _window(self, step: int) -> Window:
        return self._window_at(0 if never_changes(self._model) else step)

    def _planner(self, window: Window) -> WindowPlanner:
        if window.first not in self._planners:
            if len(self._planners) == self._most_planners:
                self._planners.popitem()
            counts = self._recipe.tables.get("typical")
            typical = None if counts is None else Population.from_counts(at_step(counts, window.first))
            self._planners[window.first] = open_planner(self._model, window, self._solver, typical=typical)
        return self._planners[window.first]


def never_changes(model: Model) -> bool:
    """Whether every step looks ahead to the same future."""
    return model.objective.horizon is None and model.step_count == 1
