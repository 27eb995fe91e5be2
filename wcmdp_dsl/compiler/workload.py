"""Rough costs, in operations of about a nanosecond, so that no choice depends on the clock."""

from wcmdp_dsl.formulations.layout import coefficients_per_step, variables_per_step
from wcmdp_dsl.formulations.solving import DECOMPOSITION
from wcmdp_dsl.model import Model
from wcmdp_dsl.runtime.recipe import Recipe
from wcmdp_dsl.simulation import Effort

_SOLVES_A_DECISION = {"lp_update": 1.0, "noise_aware": 2.5, "milp_update": 10.0}
_FOLLOW_ARMS = ("id", "ftva")
_JUMPS_A_STEP, _RANKED_JUMPS_A_STEP = 4, 20


def solve_work(model: Model, steps: int, decomposed: bool = False) -> float:
    """One warm solve of the plan over `steps` steps."""
    if decomposed:
        return 2e6 + steps * (2e5 * len(model.budgets) + 25 * coefficients_per_step(model))
    return 4e5 + 3_000 * steps * variables_per_step(model)


def step_work(model: Model, recipe: Recipe) -> float:
    """One simulated step of `recipe`, with its decision."""
    name, options = recipe.policy.name, recipe.policy.options
    cohorts = model.arms if name in _FOLLOW_ARMS else min(model.arms, model.cell_count)
    work = 4e5 + 100 * cohorts * max(len(batch.actions) + batch.transitions.width for batch in model.batches)
    if name in _SOLVES_A_DECISION:
        decomposed = recipe.solver is not None and recipe.solver.name == DECOMPOSITION
        work += _SOLVES_A_DECISION[name] * solve_work(model, int(options["horizon"]), decomposed)
    return work + 3e6 * (options.get("rounding") == "nearest")


def run_work(model: Model, recipe: Recipe, effort: Effort) -> float:
    """One run of a settled `effort`. In continuous time a step is a jump, and a ranking meets one cheaply."""
    steps = (effort.steps or 0) + (effort.warmup or 0)
    if model.clock_rate is not None:
        ranks = recipe.policy.name not in (*_FOLLOW_ARMS, *_SOLVES_A_DECISION)
        steps *= model.clock_rate * model.arms / (_RANKED_JUMPS_A_STEP if ranks else _JUMPS_A_STEP)
    return steps * step_work(model, recipe)
