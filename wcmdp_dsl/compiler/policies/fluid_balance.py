"""The fluid-balance policy: one plan, and Whittle's priorities or else LP-priority's. It always applies."""

from collections.abc import Mapping

from wcmdp_dsl.analysis.indices import find_indices, index_ladders
from wcmdp_dsl.choices import Choice, Option, Setting
from wcmdp_dsl.compiler.plan_tables import idle_actions, planned_by_step
from wcmdp_dsl.compiler.policies import lp_priority
from wcmdp_dsl.compiler.recipes import base_recipe
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.runtime.recipe import Recipe

OPTIONS: Mapping[str, Option] = {}


def prepare(relaxation: Relaxation, options: Mapping[str, Setting]) -> Recipe:
    indices = find_indices(relaxation.model)
    priorities = (
        index_ladders(indices, relaxation.guide)._asdict()
        if indices.indexable
        else lp_priority.prepare(relaxation, {}).tables
    )
    tables = {**priorities, "planned": planned_by_step(relaxation), "idle": idle_actions(relaxation)}
    timed = relaxation.model.objective.criterion != "average"
    return base_recipe(relaxation, Choice("fluid_balance"), tables, timed)
