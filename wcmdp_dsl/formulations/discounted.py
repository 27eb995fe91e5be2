"""The discounted fluid bound (Zhang and Frazier, section 4).

The budgets hold at each step, so the program is endless. It is cut after T steps and closed with a Lagrangian
tail: from step T on, the arms buy resources freely at fixed prices λ, and are given the limits' worth at λ.
That is an upper bound for any T and λ, and a tight one once the plan has settled and λ is its long-run price.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wcmdp_dsl.choices import Choice
from wcmdp_dsl.errors import InfeasibleError
from wcmdp_dsl.formulations.bellman import relative_values
from wcmdp_dsl.formulations.layout import variables_per_step
from wcmdp_dsl.formulations.planners import open_planner, stationary_plan
from wcmdp_dsl.formulations.plans import Plan, Window
from wcmdp_dsl.formulations.prices import price_range
from wcmdp_dsl.formulations.solving import DECOMPOSITION
from wcmdp_dsl.model import FloatArray, Model, Population

_FIRST_LENGTH = 16
# The decomposition proves each value only to its gap.
_SETTLED, _SETTLED_BY_DECOMPOSITION = 1e-9, 1e-7
_NEGLIGIBLE_DRIFT = 1e-7
# A window is not doubled to more than this on suspicion alone. The shorter one gives a true bound, too.
_MOST_VARIABLES, _MOST_VARIABLES_BY_DECOMPOSITION = 50_000, 5_000_000


class ClosedWindow(NamedTuple):
    """The first steps of a model, with what stands in for the rest."""

    window: Window
    tail_prices: FloatArray
    """(budget,)"""
    constant: float = 0.0
    """The discounted worth of the limits after the window."""

    def solve(self, model: Model, solver: Choice, likely_prices: FloatArray | None = None) -> Plan:
        plan = open_planner(model, self.window, solver, likely_prices).plan(model.start)
        return plan._replace(value=plan.value + self.constant)


def discounted_plan(model: Model, solver_for: Callable[[int], Choice]) -> tuple[ClosedWindow, Plan]:
    """Double T until the bound stops falling and the arms stop drifting, or the tail weighs nothing."""
    longest = model.objective.steps_that_count()
    if model.step_count > 1:
        closed = _closed(model, longest, np.zeros(len(model.budgets)))
        return closed, closed.solve(model, solver_for(longest))
    length, population, last_value = min(_FIRST_LENGTH, longest), model.start, np.inf
    known: FloatArray | None = None
    while True:
        prices = _long_run_prices(model, population, solver_for(1))
        closed = _closed(model, length, np.zeros(len(model.budgets)) if prices is None else prices)
        solver = solver_for(length)
        plan = closed.solve(model, solver, _likely_prices(model, closed, known))
        if length == longest:
            return closed, plan
        # The last steps are bent by the tail, and weigh too little for a solver to get right.
        population = Population.from_counts(_arms_at(model, plan, length // 2))
        tolerance = _SETTLED_BY_DECOMPOSITION if solver.name == DECOMPOSITION else _SETTLED
        is_level = prices is not None and abs(last_value - plan.value) <= tolerance * abs(plan.value)
        if is_level and not _may_fall_later(model, population, length, solver_for):
            return closed, plan
        length, last_value, known = min(2 * length, longest), plan.value, plan.prices


def _may_fall_later(
    model: Model, population: Population, length: int, solver_for: Callable[[int], Choice]
) -> bool:
    """Whether the arms are still on their way, so that a budget may begin to bind after the window.

    Until it does, a longer window leaves the bound where it is. Both the chance of that and its cost grow
    with the share of the arms that are not yet where they will be on average.
    """
    by_decomposition = solver_for(length).name == DECOMPOSITION
    most = _MOST_VARIABLES_BY_DECOMPOSITION if by_decomposition else _MOST_VARIABLES
    if not len(model.budgets) or 2 * length * variables_per_step(model) > most:
        return False
    discount = model.objective.discount
    try:
        future = stationary_plan(model, solver_for(1), discount, population)
    except InfeasibleError:
        return True
    drift = np.abs(_arms_at(model, future, 0) - population.dense(model.cell_count)).sum() / 2 / model.arms
    return bool(discount**length * drift**2 > _NEGLIGIBLE_DRIFT)


def _arms_at(model: Model, plan: Plan, step: int) -> FloatArray:
    return model.join([occupancy[step].sum(axis=1) for occupancy in plan.occupancy])


def _likely_prices(model: Model, closed: ClosedWindow, known: FloatArray | None) -> FloatArray | None:
    """The prices of a shorter window, and then the tail's."""
    if known is None:
        return None
    weights = model.objective.discount ** np.arange(len(known), closed.window.length)
    return np.vstack([known, weights[:, None] * closed.tail_prices])


def _long_run_prices(model: Model, population: Population, solver: Choice) -> FloatArray | None:
    """The prices at which the budgets hold on discounted average from `population`, if they can."""

    def solve(model: Model) -> Plan:
        return stationary_plan(model, solver, model.objective.discount, population)

    try:
        return price_range(model, solve(model), solve).middle[0]
    except InfeasibleError:
        return None


def _closed(model: Model, length: int, prices: FloatArray) -> ClosedWindow:
    discount = model.objective.discount
    constant = discount**length * model.budgets.worth(prices, length) / (1 - discount)
    return ClosedWindow(Window(0, length, relative_values(model, prices, length)), prices, constant)
