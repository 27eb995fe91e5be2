"""The greedy index policy (Hodge and Glazebrook, section 2): units of resource go to the highest indices."""

from collections.abc import Mapping

from wcmdp_dsl.analysis.indices import find_indices, index_ladders
from wcmdp_dsl.choices import Choice, Option, Setting
from wcmdp_dsl.compiler.recipes import base_recipe
from wcmdp_dsl.errors import NotApplicable
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.runtime.recipe import Recipe

OPTIONS: Mapping[str, Option] = {}


def prepare(relaxation: Relaxation, options: Mapping[str, Setting]) -> Recipe:
    return index_recipe(relaxation, "greedy_index")


def index_recipe(relaxation: Relaxation, name: str, most_actions: int | None = None) -> Recipe:
    model = relaxation.model
    indices = find_indices(model)
    if not indices.indexable:
        raise NotApplicable(
            f"{name} does not apply: {indices.reason}",
            "lp_update applies, and so does lp_priority, which ranks arms without an index",
        )
    if model.action_count > (most_actions or model.action_count):
        raise NotApplicable(
            f"{name} does not apply: it chooses between two actions, and some arms have {model.action_count}",
            "greedy_index applies: it is the same policy, with an index for each level",
        )
    return base_recipe(relaxation, Choice(name), index_ladders(indices, relaxation.guide)._asdict())
