"""Prices that do not depend on the solver."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wcmdp_dsl.errors import InfeasibleError, SolverFailure
from wcmdp_dsl.formulations.layout import variables_per_step
from wcmdp_dsl.formulations.plans import Plan
from wcmdp_dsl.model import FloatArray, Model

# A share of one class's use: well above the solvers' tolerances, and well short of the next change of plan.
_NUDGE = 3e-5
# So many different arms leave next to no room for a choice of prices, and each solve is dear.
_MOST_CLASSES, _MOST_VARIABLES = 2000, 200_000


class PriceRange(NamedTuple):
    """The optimal prices (step, budget) with the limits a little higher, and a little lower.

    They differ where a whole range of prices is optimal. A solver then returns either end as it pleases, but
    each of these two is unique.
    """

    higher: FloatArray
    lower: FloatArray

    @property
    def middle(self) -> FloatArray:
        """At either end two actions tie, and a policy built on that tie can earn nothing."""
        return (self.higher + self.lower) / 2


def price_range(model: Model, plan: Plan, solve: Callable[[Model], Plan]) -> PriceRange:
    """Solve again on both sides of `plan`, which is `solve(model)`."""
    budgets, steps = model.budgets, len(plan.prices)
    is_large = model.class_count > _MOST_CLASSES or steps * variables_per_step(model) > _MOST_VARIABLES
    if is_large or not len(budgets):
        return PriceRange(plan.prices, plan.prices)
    rows = np.minimum(np.arange(steps), len(budgets.lower) - 1)
    uneven = np.random.default_rng(0).uniform(0.5, 1.0, plan.prices.shape)
    nudge = _NUDGE * max(1.0, model.arms / model.class_count) * model.largest_uses * uneven
    ends = []
    for change in (nudge, -nudge):
        nudged = replace(budgets, lower=budgets.lower[rows] + change, upper=budgets.upper[rows] + change)
        # At the edge of what is feasible, one of the two is missing.
        with suppress(InfeasibleError, SolverFailure):
            ends.append(solve(replace(model, budgets=nudged)).prices)
    return PriceRange(ends[0], ends[-1]) if ends else PriceRange(plan.prices, plan.prices)
