"""The runtime half of each policy, by name. Each is imported only when it is asked for."""

from importlib import import_module
from typing import Any

from wcmdp_dsl.errors import Error
from wcmdp_dsl.model import Model
from wcmdp_dsl.runtime.policy import Policy
from wcmdp_dsl.runtime.recipe import Recipe

_ENTRY_POINT_GROUP = "rmabc.policies"

_BUILT_IN = {
    "lp_update": "lp_update:LpUpdate",
    "milp_update": "milp_update:MilpUpdate",
    "occupation_measure": "occupation_measure:OccupationMeasure",
    "align_steer": "align_steer:AlignSteer",
    "fluid_balance": "fluid_balance:FluidBalance",
    "id": "id:IdPolicy",
    "ftva": "ftva:FollowVirtualAdvice",
    "whittle": "greedy_index:GreedyIndex",
    "greedy_index": "greedy_index:GreedyIndex",
    "lp_priority": "lp_priority:LpPriority",
    "myopic": "lp_update:LpUpdate",
    "random": "random:RandomActions",
    "exact": "exact:Exact",
    "noise_aware": "noise_aware:NoiseAware",
}


def build_policy(model: Model, recipe: Recipe) -> Policy:
    name = recipe.policy.name
    if name not in _BUILT_IN:
        return load_plug_in(name)(model, recipe)
    selective = recipe.policy.options.get("update") == "selective"
    module, _, member = ("selective_update:SelectiveUpdate" if selective else _BUILT_IN[name]).partition(":")
    return getattr(import_module(f"wcmdp_dsl.runtime.policies.{module}"), member)(model, recipe)


def plug_ins() -> dict[str, Any]:
    """The entry points of the policies that other packages add, by name."""
    from importlib.metadata import entry_points

    return {
        entry.name: entry for entry in entry_points(group=_ENTRY_POINT_GROUP) if entry.name not in _BUILT_IN
    }


def load_plug_in(name: str) -> Any:
    """Another package's subclass of `Policy`. Its attributes `OPTIONS` and `prepare` are its compile half."""
    entry = plug_ins().get(name)
    if entry is None:
        raise Error(
            f"the policy '{name}' is not installed", "install the package that provides it, or compile again"
        )
    try:
        loaded = entry.load()
    except Exception as error:
        raise Error(f"the policy '{name}' cannot be loaded from {entry.value}: {error}") from error
    if not (isinstance(loaded, type) and issubclass(loaded, Policy)):
        raise Error(f"the policy '{name}' ({entry.value}) is not a subclass of Policy")
    return loaded
