"""The baseline that takes the most reward now, within the budgets. Ties go to the most reward next step."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from wcmdp_dsl.choices import Choice, Option, Setting
from wcmdp_dsl.compiler.populations import warm_starts
from wcmdp_dsl.compiler.recipes import base_recipe
from wcmdp_dsl.formulations.guide import Guide
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.runtime.recipe import Recipe

OPTIONS: Mapping[str, Option] = {}

_NEXT_STEP_WEIGHT = 1e-4


def prepare(relaxation: Relaxation, options: Mapping[str, Setting]) -> Recipe:
    model = relaxation.model
    free = np.zeros(len(model.budgets))
    best_next = [
        model.join([batch.net_rewards(free, step + 1).max(axis=1) for batch in model.batches])
        for step in range(model.step_count)
    ]
    tables = {"typical": warm_starts(relaxation)}
    recipe = base_recipe(relaxation, Choice("myopic"), tables, timed=model.step_count > 1, plans_ahead=1)
    return replace(recipe, guide=Guide(_NEXT_STEP_WEIGHT * np.array(best_next), free[None]))
