"""The occupation measure policy: the mixes of one plan, made at compile time. It applies to every model."""

from collections.abc import Mapping

from wcmdp_dsl.choices import Choice, Option, Setting
from wcmdp_dsl.compiler.plan_tables import idle_actions, mixes_of, planned_by_step
from wcmdp_dsl.compiler.recipes import base_recipe
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.runtime.recipe import Recipe

OPTIONS: Mapping[str, Option] = {}


def prepare(relaxation: Relaxation, options: Mapping[str, Setting]) -> Recipe:
    model = relaxation.model
    stationary = model.objective.criterion == "average"
    # A stationary plan ignores the start, so arms that idled outside its states might never reach them.
    mixes = mixes_of(model, planned_by_step(relaxation), None if stationary else idle_actions(relaxation))
    return base_recipe(relaxation, Choice("occupation_measure"), {"mixes": mixes}, timed=not stationary)
