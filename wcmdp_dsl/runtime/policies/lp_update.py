"""LP-update (Gast, Gaujal and Yan, Algorithm 1; Narasimha and Gast, Algorithm 1): plan, act, plan again."""

import numpy as np

from wcmdp_dsl.errors import InfeasibleError, SolverFailure, warn
from wcmdp_dsl.formulations.guide import Guide
from wcmdp_dsl.formulations.solving import DECOMPOSITION, HIGHS, solver_errors
from wcmdp_dsl.model import FloatArray, IntArray, Menu, Model
from wcmdp_dsl.runtime.policies.receding import RecedingHorizon
from wcmdp_dsl.runtime.policy import Policy
from wcmdp_dsl.runtime.recipe import Recipe


class LpUpdate(Policy):
    """Also serves `myopic`, whose guide sees no further than the next step."""

    def __init__(self, model: Model, recipe: Recipe) -> None:
        super().__init__(model, recipe)
        self.solver = recipe.solver or HIGHS
        self.horizon = int(recipe.policy.options.get("horizon", 1))
        self.rounding = str(recipe.policy.options.get("rounding", "auto"))
        self.closing = closing_guide(model, recipe.guide, str(recipe.policy.options.get("terminal", "bias")))
        with solver_errors(self.solver):
            self.planner = RecedingHorizon(
                model, self.closing, self.horizon, self.solver, recipe.tables.get("typical")
            )

    @property
    def deterministic(self) -> bool:
        # The decomposition starts from its last prices, which may settle a tie another way.
        return self.rounding != "randomized" and self.solver.name != DECOMPOSITION

    def decide(self, menu: Menu, random: np.random.Generator) -> IntArray:
        try:
            fractional = self.plan(menu)
        except SolverFailure as failure:
            warn(
                failure.message,
                "this decision follows the compiled plan's prices instead; it keeps every budget",
            )
            return self.by_compiled_plan(menu)
        except InfeasibleError:
            # Not even this step has a plan. Rounding says so of the decision, and in whole numbers.
            return self.by_compiled_plan(menu)
        return self.rounded(menu, fractional, random, self.rounding)

    def plan(self, menu: Menu) -> FloatArray:
        """(cohort, action) The fractional decision."""
        self.solves += 1
        return self.planner.decide(menu.population, menu.step)

    def scores(self, menu: Menu) -> FloatArray:
        try:
            return self.planner.current_guide(menu.population, menu.step).scores(menu)
        except (InfeasibleError, SolverFailure):
            return super().scores(menu)

    def reset(self) -> None:
        super().reset()
        self.planner.reset()


def closing_guide(model: Model, guide: Guide, terminal: str) -> Guide:
    """`guide`; or for `terminal=none`, one that values nothing but the model's own `terminal`."""
    if terminal == "bias":
        return guide
    values = np.zeros_like(guide.values)
    if model.objective.criterion == "total":
        values[-1] = guide.values[-1]
    return guide._replace(values=values)
