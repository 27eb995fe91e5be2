"""MILP-update (Gast, Gaujal and Yan, appendix D.1): LP-update with whole numbers at the first step."""

import numpy as np

from wcmdp_dsl.errors import InfeasibleError, SolverFailure, warn
from wcmdp_dsl.formulations.solver_choice import integer_solver
from wcmdp_dsl.formulations.solving import HIGHS
from wcmdp_dsl.model import FloatArray, Menu, Model
from wcmdp_dsl.runtime.policies.lp_update import LpUpdate
from wcmdp_dsl.runtime.policies.receding import RecedingHorizon
from wcmdp_dsl.runtime.recipe import Recipe


class MilpUpdate(LpUpdate):
    def __init__(self, model: Model, recipe: Recipe) -> None:
        super().__init__(model, recipe)
        solver = integer_solver(self.solver).solver
        typical = recipe.tables.get("typical")
        self._whole_planner = RecedingHorizon(model, self.closing, self.horizon, solver, typical, whole=True)
        self._searches_warm = solver.name == HIGHS.name

    def plan(self, menu: Menu) -> FloatArray:
        # A cold search costs far more than the linear program, whose answer is the optimum if it is whole.
        fractional = None if self._searches_warm else super().plan(menu)
        if fractional is not None and np.abs(fractional - np.rint(fractional)).max() <= 1e-6:
            return fractional
        self.solves += 1
        try:
            return self._whole_planner.decide(menu.population, menu.step)
        except SolverFailure as failure:
            # If the linear program fails too, its warning is the one to give.
            fractional = super().plan(menu) if fractional is None else fractional
            warn(failure.message, "the linear program's plan is rounded instead; it keeps every budget")
        except InfeasibleError:
            pass  # Rounding will say which budgets are in conflict.
        return super().plan(menu) if fractional is None else fractional
