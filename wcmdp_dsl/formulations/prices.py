"""Prices that do not depend on the solver."""

from collections.abc import Callable, Iterator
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
_SAME_PRICE = 1e-6
# Each price in doubt takes a solve of its own, so only the earliest get one. A solve's work goes
# with its variables times its steps.
_MOST_MARGINS, _WORK_FOR_MARGINS = 32, 100_000


class PriceRange(NamedTuple):
    """The optimal prices (step, budget) with the limits a little higher, and a little lower.

    They differ where a whole range of prices is optimal. A solver then returns either end as it pleases, but
    each of these two is unique.
    """

    higher: FloatArray
    lower: FloatArray
    has_both_ends: bool = False

    @property
    def middle(self) -> FloatArray:
        """At either end two actions tie, and a policy built on that tie can earn nothing."""
        return (self.higher + self.lower) / 2


def price_range(model: Model, plan: Plan, solve: Callable[[Model], Plan]) -> PriceRange:
    """Solve again on both sides of `plan`, which is `solve(model)`."""
    variables = len(plan.prices) * variables_per_step(model)
    if model.class_count > _MOST_CLASSES or variables > _MOST_VARIABLES or not len(model.budgets):
        return PriceRange(plan.prices, plan.prices)
    uneven = np.random.default_rng(0).uniform(0.5, 1.0, plan.prices.shape)
    ends = list(_nudged_prices(model, uneven, solve))
    return PriceRange(ends[0], ends[-1], len(ends) == 2) if ends else PriceRange(plan.prices, plan.prices)


def marginal_prices(
    model: Model, plan: Plan, known: PriceRange, solve: Callable[[Model], Plan]
) -> FloatArray:
    """(step, budget) What each limit would add if it alone were raised.

    Where prices are not unique, `known.higher` shares out the gain from raising all the limits at once. Of
    two budgets that stop the same action, it credits one with a gain that takes both.
    """
    if plan.prices.size <= 1 or model.class_count > _MOST_CLASSES:
        return known.higher
    if known.has_both_ends:
        spread = np.abs(known.higher - known.lower) * model.largest_uses
        in_doubt = spread > _SAME_PRICE * model.reward_scale
    else:
        in_doubt = known.higher != 0
        in_doubt |= model.budgets.lower[0] == model.budgets.upper[0]
    prices = known.higher.copy()
    affordable = _WORK_FOR_MARGINS // (len(prices) ** 2 * variables_per_step(model))
    for step, budget in np.argwhere(in_doubt)[: min(affordable, _MOST_MARGINS)]:
        alone = np.zeros(prices.shape)
        alone[step, budget] = 1.0
        prices[step, budget] = next(_nudged_prices(model, alone, solve), prices)[step, budget]
    return prices


def _nudged_prices(model: Model, shares: FloatArray, solve: Callable[[Model], Plan]) -> Iterator[FloatArray]:
    """The prices with the limits moved up by `shares` (step, budget) of a nudge, and then down."""
    lower, upper = model.budgets.over(range(len(shares)))
    nudge = _NUDGE * max(1.0, model.arms / model.class_count) * model.largest_uses * shares
    for change in (nudge, -nudge):
        if (upper + change < 0).any() and not any(batch.has_negative_uses for batch in model.batches):
            # Plainly infeasible, and by so little that a solver is slow to prove it.
            continue
        nudged = replace(model.budgets, lower=lower + change, upper=upper + change)
        # At the edge of what is feasible, one of the two is missing.
        with suppress(InfeasibleError, SolverFailure):
            yield solve(replace(model, budgets=nudged)).prices
