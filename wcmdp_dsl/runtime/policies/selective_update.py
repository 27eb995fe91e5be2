"""LP-update with selective updates (Gast, Gaujal and Yan, Algorithm 2).

It keeps its last plan, and corrects it linearly for where the arms actually are. Only when that fails does
it solve again. The paper plans to the end; a plan that stops short of it is kept for its first half alone,
since its later steps see too little ahead.
"""

import numpy as np

from wcmdp_dsl.errors import InfeasibleError
from wcmdp_dsl.formulations.layout import use_entries
from wcmdp_dsl.formulations.plans import Plan
from wcmdp_dsl.model import BoolArray, FloatArray, Menu, Model, Population
from wcmdp_dsl.runtime.mixes import planned_counts
from wcmdp_dsl.runtime.policies.lp_update import LpUpdate
from wcmdp_dsl.runtime.policies.receding import RecedingHorizon
from wcmdp_dsl.runtime.recipe import Recipe
from wcmdp_dsl.runtime.rounding import can_idle

_NEGLIGIBLE = 1e-9
"""As a share of all arms."""


class _WholePlans(RecedingHorizon):
    def plan(self, population: Population, step: int) -> Plan:
        """Every step of the plan from `step` on."""
        return self._planner(step if self._timed else 0, self.window(step).length).plan(population)


class SelectiveUpdate(LpUpdate):
    """The memory is `plan` (step, cell, action), the steps still to come, and `step`, the first of them."""

    def __init__(self, model: Model, recipe: Recipe) -> None:
        super().__init__(model, recipe)
        self._plans = _WholePlans(
            model, self.closing, self.horizon, self.solver, recipe.tables.get("typical")
        )
        if self.rounding == "auto" and can_idle(model):
            # `auto` would spend leftovers outside the plan, and a single stray arm forces the next solve.
            self.rounding = "water_filling"

    @property
    def remembers(self) -> bool:
        return True

    @property
    def deterministic(self) -> bool:
        return False

    def plan(self, menu: Menu) -> FloatArray:
        fractional = None
        if self.memory and (self.memory["step"] == menu.step or not self.recipe.timed):
            ahead = self.memory["plan"]
            fractional = corrected(self.model, ahead[0], menu) if len(ahead) else None
        if fractional is None:
            self.memory = {}
            try:
                ahead = self._new_plan(menu)
            except InfeasibleError:
                return super().plan(menu)
            fractional = ahead[0, menu.population.cells]
        self.memory = {"plan": ahead[1:], "step": np.array(menu.step + 1)}
        return fractional

    def reset(self) -> None:
        super().reset()
        self._plans.reset()

    def _new_plan(self, menu: Menu) -> FloatArray:
        self.solves += 1
        ahead = planned_counts(self.model, self._plans.plan(menu.population, menu.step))
        reaches_end = menu.step + len(ahead) == self.model.objective.horizon
        return ahead if reaches_end else ahead[: (len(ahead) + 1) // 2]


def corrected(model: Model, planned: FloatArray, menu: Menu) -> FloatArray | None:
    """(cohort, action) Equation 18: `planned` (cell, action), changed as little as fits the menu's counts.

    It takes no action that the plan does not, and uses up the budgets that the plan does. None if the rank
    condition fails, or if the result is no decision within the budgets.
    """
    tolerance = _NEGLIGIBLE * model.arms
    cells = np.flatnonzero((planned > tolerance).any(axis=1))
    counts = menu.population.dense(model.cell_count)[cells]
    if counts.sum() < model.arms:
        return None
    support = Menu(model, Population(cells, counts), menu.step)
    planned = np.where(planned[cells] > tolerance, planned[cells], 0.0)
    taken = planned > 0
    spread = planned + taken * ((counts - planned.sum(axis=1)) / taken.sum(axis=1))[:, None]
    use, near = support.use(planned), 100 * tolerance * model.largest_uses
    limits = np.where(
        use > menu.upper - near, menu.upper, np.where(use < menu.lower + near, menu.lower, np.nan)
    )
    decision = _on_limits(support, spread, taken, limits)
    if decision is None or decision.min() < -tolerance:
        return None
    if (np.abs(menu.excess(support.use(decision))) > near).any():
        return None
    return np.maximum(decision[counts > 0], 0.0)


def _on_limits(menu: Menu, decision: FloatArray, taken: BoolArray, limits: FloatArray) -> FloatArray | None:
    """Shift arms among the `taken` actions of each cohort, by least squares, until the uses meet `limits`.

    `limits` (budget,) is NaN where the use is free. None unless those budgets can be steered separately.
    """
    units = menu.model.largest_uses
    drawn_on = use_entries(menu, *np.nonzero(taken))
    # A budget that the plan never draws on is safe from noise, even with a limit of 0.
    drawn = np.bincount(drawn_on.rows, np.abs(drawn_on.values), len(units)) > 0
    held = np.flatnonzero(drawn & ~np.isnan(limits))
    if not len(held):
        return decision
    cohorts, actions = np.nonzero(taken & (taken.sum(axis=1) > 1)[:, None])
    if len(cohorts) <= len(held):
        return None
    budgets, members, amounts = use_entries(menu, cohorts, actions)
    loads = np.zeros((len(units), len(cohorts)))
    np.add.at(loads, (budgets, members), amounts / units[budgets])
    _, firsts, sizes = np.unique(cohorts, return_index=True, return_counts=True)
    # With each cohort's mean taken off, a combination of these rows moves arms without adding any.
    levers = loads[held] - np.repeat(np.add.reduceat(loads[held], firsts, axis=1) / sizes, sizes, axis=1)
    left, strengths, right = np.linalg.svd(levers, full_matrices=False)
    if strengths[-1] < _NEGLIGIBLE:
        return None
    shifted = decision.copy()
    shifted[cohorts, actions] += ((limits - menu.use(decision)) / units)[held] @ left / strengths @ right
    return shifted
