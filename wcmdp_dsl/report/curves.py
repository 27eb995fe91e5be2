"""What would change with another number of arms, or with another budget."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from wcmdp_dsl import progress
from wcmdp_dsl.choices import Choice
from wcmdp_dsl.compiler import make_recipe
from wcmdp_dsl.errors import InfeasibleError, NotApplicable, SolverFailure
from wcmdp_dsl.formulations.layout import variables_per_step
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.model import Model
from wcmdp_dsl.report.effort import AFFORDABLE_WORK, exact_value, is_large, report_effort, simulation_work
from wcmdp_dsl.report.variants import fewest_arms, limit_sizes, quietly, resized, with_scaled_limits
from wcmdp_dsl.simulation import Effort, Result, simulate
from wcmdp_dsl.simulation.results import Run

_FEWEST_ARMS, _MANY_ARMS, _SIZES = 10, 1000, 4
_ROUND_SIZES = np.outer(10 ** np.arange(12), [1, 2, 5]).ravel()
_FACTORS, _FEW_FACTORS = (0.5, 0.75, 0.9, 1.1, 1.25, 1.5), (0.75, 1.25)
_MOST_CURVES = 5
_VARIABLES_FOR_CURVES = 400_000


class BudgetCurve(NamedTuple):
    budget: int
    shares: list[float]
    """Limits, as multiples of the model's own."""
    bounds: list[float]
    """Per arm, in the model's own sense."""
    cut_short: bool
    """Whether some limit is missing because no plan keeps it."""


def results_by_size(
    relaxation: Relaxation, policy: Choice, asked: Effort, jobs: int | None
) -> dict[int, Result]:
    """The policy's result at a few other numbers of arms: those at which it applies and is quick to value."""
    sizes, results = _other_sizes(relaxation.model), {}
    if policy.name == "exact":  # Its work explodes as arms are added.
        sizes = [arms for arms in sizes if arms < relaxation.model.arms]
    with progress.stage("Trying other numbers of arms", len(sizes)) as advance, quietly():
        for arms in sizes:
            variant = Relaxation(resized(relaxation.model, arms), relaxation.asked)
            with suppress(InfeasibleError, NotApplicable, SolverFailure):
                recipe = make_recipe(variant, policy)
                effort = report_effort(variant, recipe, asked, sketch=True)
                if (value := exact_value(recipe)) is not None:
                    # Two equal runs make an interval of no width, with nothing simulated.
                    results[arms] = Result.of(recipe, [Run(value, 0.0, 0, 0, 0.0, 0)] * 2)
                elif simulation_work(variant, recipe, effort) <= AFFORDABLE_WORK:
                    results[arms] = simulate(variant.model, recipe, effort, jobs)
            advance(1)
    return results


def budget_curves(relaxation: Relaxation) -> list[BudgetCurve]:
    """The bound as each of the weightiest budgets changes by itself."""
    model, sizes = relaxation.model, limit_sizes(relaxation.model)
    solves = _VARIABLES_FOR_CURVES // (variables_per_step(model) * len(relaxation.plan.prices))
    budgets = [budget for budget in by_weight(relaxation) if sizes[budget] > 0][:_MOST_CURVES]
    factors = _FACTORS if solves >= len(_FACTORS) * len(budgets) else _FEW_FACTORS
    budgets = budgets[: max(1, solves // len(factors))]
    with progress.stage("Trying other budgets", len(budgets) * len(factors)) as advance, quietly():
        curves = [_curve(relaxation, budget, factors, advance) for budget in sorted(budgets)]
    return [curve for curve in curves if len(curve.shares) > 1]


def by_weight(relaxation: Relaxation) -> list[int]:
    """The budgets, from the one whose limit is worth most at its price."""
    worth = np.abs(relaxation.prices).sum(axis=0) * limit_sizes(relaxation.model)
    return np.argsort(-worth, kind="stable").tolist()


def _curve(
    relaxation: Relaxation, budget: int, factors: tuple[float, ...], advance: progress.Advance
) -> BudgetCurve:
    model, bounds, cut_short = relaxation.model, {1.0: relaxation.bound}, False
    unit = float(model.largest_uses[budget] / limit_sizes(model)[budget])
    if unit > factors[-1] - 1:  # Only a whole action more would make a difference to so small a budget.
        factors = (*factors[:-1], 1 + unit)
    for factor in factors:
        variant = with_scaled_limits(model, np.where(np.arange(len(model.budgets)) == budget, factor, 1.0))
        share = float(limit_sizes(variant)[budget] / limit_sizes(model)[budget])
        try:
            if share not in bounds:
                bounds[share] = Relaxation(variant, relaxation.asked).bound
        except (InfeasibleError, SolverFailure):
            cut_short = True
        advance(1)
    return BudgetCurve(budget, sorted(bounds), [bounds[share] for share in sorted(bounds)], cut_short)


def _other_sizes(model: Model) -> list[int]:
    """Round numbers, spread evenly on a log scale that takes in the model's own."""
    # In continuous time every arm adds jumps to simulate, and in a large model every arm adds to each solve.
    many = _MANY_ARMS if model.clock_rate is None else _MANY_ARMS // 10
    least = max(_FEWEST_ARMS, fewest_arms(model))
    most = many if is_large(model) or model.class_count > many else max(many, model.arms, 20 * least)
    sizes = _ROUND_SIZES[(least <= _ROUND_SIZES) & (most >= _ROUND_SIZES)]
    sizes = sizes[np.linspace(0, len(sizes) - 1, min(len(sizes), _SIZES)).round().astype(np.int64)]
    return sizes[np.abs(np.log(sizes / model.arms)) > np.log(2.1)].tolist()
