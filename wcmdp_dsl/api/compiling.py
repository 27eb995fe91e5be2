"""From a model to a controller."""

from wcmdp_dsl.api.arguments import require_model
from wcmdp_dsl.compiler import make_recipe
from wcmdp_dsl.compiler.first_decision import check_first_decision
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.model import Model
from wcmdp_dsl.runtime.controller import Controller


def compile(model: Model, policy: str | None = None, solver: str | None = None) -> Controller:
    """Both choices are `name` or `name(option=value, …)`; by default the model's own, or else `auto`."""
    recipe = make_recipe(Relaxation(require_model(model), solver), policy)
    check_first_decision(model)
    return Controller(model, recipe)
