"""Prices that do not depend on the solver."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from wcmdp_dsl.errors import InfeasibleError, SolverFailure
from wcmdp_dsl.formulations.layout import variables_per_step
from wcmdp_dsl.formulations.plans import Plan
from wcmdp_dsl.model import FloatArray, Model

# A share of one class's use: well above the solvers' tolerances, and well short of the next change of plan.
_NUDGE = 3e-5
# So many different arms leave next to no room for a choice of prices, and each solve is dear.
_MOST_CLASSES, _MOST_VARIABLES = 2000, 200_000


def central_prices(model: Model, plan: Plan, solve: Callable[[Model], Plan]) -> FloatArray:
    """(step, budget) Optimal prices for `plan = solve(model)`, from the middle of their range.

    Where a whole range of prices is optimal, a solver returns one of its ends, at which two actions tie, and
    a policy built on that tie can earn nothing. The range's ends are the prices with the limits a little
    looser and a little tighter. Each of those is unique, so their mean is the same from every solver.
    """
    budgets, steps = model.budgets, len(plan.prices)
    if (
        not len(budgets)
        or model.class_count > _MOST_CLASSES
        or steps * variables_per_step(model) > _MOST_VARIABLES
    ):
        return plan.prices
    rows = np.minimum(np.arange(steps), len(budgets.lower) - 1)
    lower, upper = budgets.lower[rows], budgets.upper[rows]
    uneven = np.random.default_rng(0).uniform(0.5, 1.0, lower.shape)
    nudge = _NUDGE * max(1.0, model.arms / model.class_count) * model.largest_uses * uneven
    ends = []
    for change in (nudge, -nudge):
        nudged = replace(
            budgets, lower=lower + np.where(upper - lower < 2 * nudge, change, -change), upper=upper + change
        )
        # At the edge of what is feasible, only one of the two exists.
        with suppress(InfeasibleError, SolverFailure):
            ends.append(solve(replace(model, budgets=nudged)).prices)
    return np.mean(ends, axis=0) if ends else plan.prices
