"""What a policy earns: exactly on counts, or beside others on shared random numbers."""

from collections.abc import Sequence

import numpy as np

from wcmdp_dsl.analysis.exact import open_space, policy_value
from wcmdp_dsl.compiler.trials import Trial, sample_effort
from wcmdp_dsl.model import Model
from wcmdp_dsl.runtime.recipe import Recipe
from wcmdp_dsl.runtime.registry import build_policy

FEWEST_STEPS, MOST_STEPS = 400, 3200
FINE_ENOUGH = 1e-3
"""A half-width, as a share of the bound."""

_FRESH_SEED = 3
"""Neither the race of `tuned` nor the choice of the best published policy sees it."""
_STEPS_IN_A_SAMPLE_OF_JUMPS = 100


def exact_value(model: Model, recipe: Recipe) -> float:
    """Of the runtime policy, asked about every count."""
    policy, random = build_policy(model, recipe), np.random.default_rng(0)
    return policy_value(open_space(model), lambda population, step: policy.act(population, step, random))


def samples_in(model: Model, steps: int) -> int:
    length = _STEPS_IN_A_SAMPLE_OF_JUMPS if model.clock_rate else int(sample_effort(model).steps or 1)
    return max(4, steps // length)


def side_by_side(model: Model, recipes: Sequence[Recipe], fewest_steps: int = FEWEST_STEPS) -> list[Trial]:
    """A trial of each, doubled in length until their differences are known finely enough."""
    trials = {str(recipe.policy): Trial(model, recipe, _FRESH_SEED) for recipe in recipes}
    first, steps = next(iter(trials.values())), fewest_steps
    fine = FINE_ENOUGH * abs(recipes[0].certificate.bound)
    while True:
        for trial in trials.values():
            trial.extend_to(samples_in(model, steps))
        if steps >= MOST_STEPS or all(trial.estimate(first)[1] <= fine for trial in trials.values()):
            return [trials[str(recipe.policy)] for recipe in recipes]
        steps = min(2 * steps, MOST_STEPS)


def lead(trial: Trial, other: Trial) -> tuple[float, float]:
    """With its half-width, in percent of the bound."""
    mean, width = trial.estimate(other)
    unit = abs(trial.recipe.certificate.bound) / 100
    return mean / unit, width / unit
