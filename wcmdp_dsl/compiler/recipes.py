"""What the recipes of all policies have in common."""

from collections.abc import Mapping
from typing import Any

from numpy.typing import NDArray

from wcmdp_dsl.choices import Choice
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.formulations.solver_choice import Chosen, choose_solver, integer_solver
from wcmdp_dsl.runtime.recipe import Certificate, Recipe
from wcmdp_dsl.runtime.rounding import may_need_solver


def base_recipe(
    relaxation: Relaxation,
    choice: Choice,
    tables: Mapping[str, NDArray[Any]] | None = None,
    timed: bool | None = None,
    plans_ahead: int = 0,
    reason: str = "",
) -> Recipe:
    """A recipe with the relaxation's guide and bound.

    A policy that solves programs over some steps gives their number as `plans_ahead`. Any other gets a solver
    only if keeping the budgets may take one. By default a decision depends on the step if the guide or model
    does.
    """
    model = relaxation.model
    chosen: Chosen | None = None
    if plans_ahead:
        chosen = choose_solver(model, relaxation.asked, plans_ahead)
    elif may_need_solver(model):
        chosen = Chosen(
            integer_solver(relaxation.asked).solver, "only where moving single arms cannot keep the budgets"
        )
    return Recipe(
        policy=choice,
        guide=relaxation.guide,
        certificate=Certificate(relaxation.bound),
        tables=tables or {},
        solver=chosen.solver if chosen else None,
        timed=(model.step_count > 1 or len(relaxation.guide.prices) > 1) if timed is None else timed,
        policy_reason=reason,
        solver_reason=chosen.reason if chosen else "this policy solves nothing at run time",
    )
