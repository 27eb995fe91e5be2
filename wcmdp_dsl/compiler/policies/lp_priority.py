"""LP-priority: priorities from the fluid plan's values of states. It applies to every model."""

from collections.abc import Mapping

from wcmdp_dsl.analysis.indices import cell_budgets, lp_ladders
from wcmdp_dsl.choices import Choice, Option, Setting
from wcmdp_dsl.compiler.recipes import base_recipe
from wcmdp_dsl.errors import NotApplicable
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.runtime.recipe import Recipe

OPTIONS: Mapping[str, Option] = {}


def prepare(relaxation: Relaxation, options: Mapping[str, Setting]) -> Recipe:
    model, guide = relaxation.model, relaxation.guide
    timed = model.step_count > 1 or len(guide.values) > 1
    try:
        tables = {"budgets": cell_budgets(model)} if timed else lp_ladders(model, guide)._asdict()
    except NotApplicable:  # Arms mix budgets, so no one order will do: they are ranked at the plan's prices.
        tables = {}
    return base_recipe(relaxation, Choice("lp_priority"), tables)
