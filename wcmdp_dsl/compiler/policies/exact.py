"""The optimal policy, by dynamic programming on counts."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from wcmdp_dsl.analysis.exact import Space, find_optimum, open_space
from wcmdp_dsl.analysis.exact.stage import Decisions
from wcmdp_dsl.choices import Choice, Option, Setting
from wcmdp_dsl.compiler.recipes import base_recipe
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.model import IntArray
from wcmdp_dsl.runtime.policies.exact import table_keys
from wcmdp_dsl.runtime.recipe import Certificate, Recipe

OPTIONS: Mapping[str, Option] = {}


def prepare(relaxation: Relaxation, options: Mapping[str, Setting]) -> Recipe:
    return optimal_recipe(relaxation, open_space(relaxation.model))


def optimal_recipe(relaxation: Relaxation, space: Space) -> Recipe:
    model = relaxation.model
    # First, since budgets that even the relaxation cannot meet are best explained by it.
    bound = relaxation.bound
    value, by_step = find_optimum(space)
    keys = np.concatenate(
        [
            table_keys(model, own.slots // model.action_count, own.numbers, step)
            for step, own in enumerate(by_step)
        ]
    )
    order = np.argsort(keys)
    slots, numbers = Decisions.stack(by_step).take(order)
    tables = {"keys": keys[order], "slots": _narrowed(slots), "numbers": _narrowed(numbers)}
    recipe = base_recipe(relaxation, Choice("exact"), tables, timed=len(by_step) > 1)
    return replace(recipe, certificate=Certificate(bound, value, 0.0, 0.0, "dynamic programming on counts"))


def _narrowed(array: IntArray) -> IntArray:
    return array.astype(np.min_scalar_type(-1 - int(array.max())))
