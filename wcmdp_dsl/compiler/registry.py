"""The compile half of each policy, by name. Each is imported only when it is asked for."""

from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from typing import Protocol, cast

from wcmdp_dsl.choices import Choice, Option, Setting
from wcmdp_dsl.compiler.recipes import base_recipe
from wcmdp_dsl.errors import Error, did_you_mean
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.model import Model
from wcmdp_dsl.runtime.recipe import Recipe
from wcmdp_dsl.runtime.registry import load_plug_in, plug_ins

BUILT_IN = (
    "auto",
    "tuned",
    "lp_update",
    "milp_update",
    "occupation_measure",
    "align_steer",
    "fluid_balance",
    "whittle",
    "greedy_index",
    "lp_priority",
    "id",
    "ftva",
    "myopic",
    "random",
    "exact",
    "noise_aware",
)


class CompileHalf(Protocol):
    OPTIONS: Mapping[str, Option]

    def prepare(self, relaxation: Relaxation, options: Mapping[str, Setting]) -> Recipe:
        """Raises `NotApplicable`, with the reason and a policy that does apply, where this one does not."""
        ...


def policy_names() -> list[str]:
    return [*BUILT_IN, *sorted(plug_ins().keys() - BUILT_IN)]


def checked_policy(model: Model, policy: str | Choice | None) -> Choice:
    """The caller's policy, or else the model's, or else `auto`; with its name and options checked."""
    choice = Choice.parse((model.policy or "auto") if policy is None else policy)
    return choice.checked(_compile_half(choice).OPTIONS)


def make_recipe(relaxation: Relaxation, policy: str | Choice | None = None) -> Recipe:
    choice = checked_policy(relaxation.model, policy)
    recipe = _compile_half(choice).prepare(relaxation, choice.options)
    return replace(recipe, policy_reason=recipe.policy_reason or "as asked")


def _compile_half(choice: Choice) -> CompileHalf:
    if choice.name in BUILT_IN:
        return cast(CompileHalf, import_module(f"wcmdp_dsl.compiler.policies.{choice.name}"))
    names = policy_names()
    if choice.name not in names:
        notes = (f"the policies are {', '.join(names)}", *did_you_mean(choice.name, names))
        raise Error(f"there is no policy '{choice.name}'", *notes, place=choice.place)
    return _PlugIn(choice.name)


class _PlugIn:
    """Another package's policy, which may leave out `OPTIONS` and `prepare`."""

    def __init__(self, name: str) -> None:
        self._name, self._policy = name, load_plug_in(name)
        self.OPTIONS: Mapping[str, Option] = getattr(self._policy, "OPTIONS", {})

    def prepare(self, relaxation: Relaxation, options: Mapping[str, Setting]) -> Recipe:
        if hasattr(self._policy, "prepare"):
            return self._policy.prepare(relaxation, options)
        return base_recipe(relaxation, Choice(self._name, options))
