"""LP-update by a HiGHS model that stays alive, without the first solve, which takes many minutes at scale."""

from typing import Any

import highspy
import numpy as np

from wcmdp_backends import Solution, Status
from wcmdp_backends.solvers.highs import FIXED_SETTINGS
from wcmdp_dsl.formulations.decomposed import DecomposedPlanner
from wcmdp_dsl.formulations.horizon import HorizonProgram
from wcmdp_dsl.model import FloatArray, Menu, Model, Population
from wcmdp_dsl.runtime.policies.lp_update import LpUpdate
from wcmdp_dsl.runtime.recipe import Recipe


class WarmHighs(LpUpdate):
    """Like the solver `highs`, it starts each solve from the optimal basis for a `typical` population.

    That basis is read off the decomposition's plan. The model must have one batch, and only `<=` budgets.
    """

    def __init__(self, model: Model, recipe: Recipe, typical: Population) -> None:
        super().__init__(model, recipe)
        window = self.planner.window(0)
        self._form = HorizonProgram(model, window)
        self._highs: Any = highspy.Highs()
        for key, value in FIXED_SETTINGS.items():
            self._highs.setOptionValue(key, value)
        program = self._form.program
        width, height = len(program.objective), len(program.row_lower)
        arguments: tuple[Any, ...] = (
            *(width, height, len(program.matrix.values)),
            *(int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0),
            *(-model.arms * program.objective, np.zeros(width), np.full(width, np.inf)),
            *(*self._form.row_ends(typical), *program.matrix, np.zeros(width, dtype=np.int32)),
        )
        self._highs.passModel(*arguments)
        plan = DecomposedPlanner(model, window, {"gap": 1e-12}).plan(typical)
        taken = [
            model.by_cell([now])[layout.cells, layout.actions] > 0
            for now, layout in zip(plan.occupancy[0], self._form.layouts, strict=True)
        ]
        slack = np.zeros(height, dtype=bool)
        slack[self._form.budget_rows] = plan.prices == 0
        self._basis = highspy.HighsBasis()
        self._basis.col_status, self._basis.row_status = _statuses(np.concatenate(taken)), _statuses(slack)
        self._solve(typical)
        self._basis = self._highs.getBasis()

    def plan(self, menu: Menu) -> FloatArray:
        return self._form.decision(self._solve(menu.population), menu.population)

    def _solve(self, population: Population) -> Solution:
        highs, cells = self._highs, self.model.cell_count
        lower, upper = self._form.row_ends(population)
        highs.changeRowsBounds(cells, np.arange(cells), lower[:cells], upper[:cells])
        highs.setBasis(self._basis)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise RuntimeError(f"HiGHS ended with the status {highs.getModelStatus()}")
        return Solution(Status.OPTIMAL, np.nan, np.array(highs.getSolution().col_value))


def _statuses(is_basic: Any) -> list[Any]:
    choices = (highspy.HighsBasisStatus.kNonbasic, highspy.HighsBasisStatus.kBasic)
    return [choices[flag] for flag in is_basic.tolist()]
