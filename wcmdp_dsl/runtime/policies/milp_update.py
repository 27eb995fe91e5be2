"""MILP-update (Gast, Gaujal and Yan, appendix D.1): LP-update with whole numbers at the first step."""

import numpy as np

from wcmdp_dsl.errors import InfeasibleError, SolverFailure, warn
from wcmdp_dsl.formulations.solver_choice import integer_solver
from wcmdp_dsl.model import FloatArray, Menu, Model
from wcmdp_dsl.runtime.policies.lp_update import LpUpdate
from wcmdp_dsl.runtime.policies.receding import RecedingHorizon
from wcmdp_dsl.runtime.recipe import Recipe


class MilpUpdate(LpUpdate):
    def __init__(self, model: Model, recipe: Recipe) -> None:
        super().__init__(model, recipe)
        solver = integer_solver(self.solver).solver
        self._whole_planner = RecedingHorizon(model, self.closing, self.horizon, solver, whole=True)

    def plan(self, menu: Menu) -> FloatArray:
        # The linear program is warm and far cheaper. Where its answer is whole, that is the optimum.
        fractional = super().plan(menu)
        if np.abs(fractional - np.rint(fractional)).max() <= 1e-6:
            return fractional
        self.solves += 1
        try:
            return self._whole_planner.decide(menu.population, menu.step)
        except SolverFailure as failure:
            warn(failure.message, "the linear program's plan is rounded instead; it keeps every budget")
        except InfeasibleError:
            pass  # Rounding will say which budgets are in conflict.
        return fractional
