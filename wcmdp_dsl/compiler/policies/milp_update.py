"""MILP-update: LP-update's recipe, with a solver that takes whole numbers."""

from collections.abc import Mapping
from dataclasses import replace

from wcmdp_dsl.choices import Choice, Setting
from wcmdp_dsl.compiler.policies.lp_update import PLANNING_OPTIONS, planning_recipe
from wcmdp_dsl.compiler.populations import warm_starts
from wcmdp_dsl.formulations.layout import check_program_size
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.formulations.solver_choice import integer_solver
from wcmdp_dsl.runtime.recipe import Recipe

OPTIONS = PLANNING_OPTIONS


def prepare(relaxation: Relaxation, options: Mapping[str, Setting]) -> Recipe:
    recipe = planning_recipe(relaxation, Choice("milp_update", options))
    check_program_size(relaxation.model, int(recipe.policy.options["horizon"]))
    solver, reason = integer_solver(relaxation.asked)
    tables = {**recipe.tables, "typical": warm_starts(relaxation)}
    return replace(recipe, tables=tables, solver=solver, solver_reason=reason)
