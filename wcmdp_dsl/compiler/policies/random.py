"""The baseline that picks actions at random, within the budgets."""

from collections.abc import Mapping

from wcmdp_dsl.choices import Choice, Option, Setting
from wcmdp_dsl.compiler.recipes import base_recipe
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.runtime.recipe import Recipe

OPTIONS: Mapping[str, Option] = {}


def prepare(relaxation: Relaxation, options: Mapping[str, Setting]) -> Recipe:
    return base_recipe(relaxation, Choice("random"), timed=relaxation.model.step_count > 1)
