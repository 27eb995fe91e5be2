"""The policies that are worth racing against a favourite."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from wcmdp_dsl.choices import Choice
from wcmdp_dsl.compiler.horizon import choose_horizon
from wcmdp_dsl.compiler.race import OPENING_SHARE, opening_work
from wcmdp_dsl.compiler.registry import make_recipe
from wcmdp_dsl.errors import Error, warnings_to
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.model import Model
from wcmdp_dsl.runtime.recipe import Recipe


def affordable_rivals(relaxation: Relaxation, favourite: Recipe, work: float) -> list[Recipe]:
    """As many as apply, and fit into the first round of a race of `work` operations."""
    model, field = relaxation.model, {str(favourite.policy): favourite}
    room = OPENING_SHARE * work - opening_work(model, favourite)
    cheapest = opening_work(model, replace(favourite, policy=Choice("lp_priority")))
    with warnings_to(lambda problem: None):
        horizon = choose_horizon(relaxation).steps
    for rival in _rivals(model, horizon):
        if room < cheapest:
            break
        if rival in (str(favourite.policy), favourite.policy.name):
            continue
        with suppress(Error), warnings_to(lambda problem: None):
            recipe = make_recipe(relaxation, rival)
            needed = opening_work(model, recipe)
            if str(recipe.policy) not in field and needed <= room:
                field[str(recipe.policy)], room = recipe, room - needed
    return list(field.values())[1:]


def _rivals(model: Model, horizon: int) -> Iterator[str]:
    """The likeliest first. `greedy_index` is `whittle` wherever that applies."""
    yield from (f"lp_update(horizon={horizon})", "greedy_index", "lp_priority", "fluid_balance", "ftva")
    yield "noise_aware"
    receding = horizon != model.objective.horizon
    if receding:
        yield f"lp_update(horizon={3 * horizon})"
    yield from ("id", "align_steer", "occupation_measure")
    if receding:
        yield from (f"noise_aware(horizon={3 * horizon})", f"lp_update(horizon={max(2, horizon // 2)})")
    yield f"lp_update(horizon={horizon}, rounding=randomized)"
    yield from (f"milp_update(horizon={horizon})", f"lp_update(horizon={horizon}, rounding=nearest)")
