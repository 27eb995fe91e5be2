"""Whittle's index policy: the greedy index policy for arms with two actions."""

from collections.abc import Mapping

from wcmdp_dsl.choices import Option, Setting
from wcmdp_dsl.compiler.policies.greedy_index import index_recipe
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.runtime.recipe import Recipe

OPTIONS: Mapping[str, Option] = {}


def prepare(relaxation: Relaxation, options: Mapping[str, Setting]) -> Recipe:
    return index_recipe(relaxation, "whittle", most_actions=2)
