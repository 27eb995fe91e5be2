"""A race among policies on shared random numbers, in which losers are dropped early."""

from collections.abc import Sequence

from wcmdp_dsl import progress
from wcmdp_dsl.compiler.trials import Trial, sample_effort
from wcmdp_dsl.compiler.workload import run_work
from wcmdp_dsl.errors import InfeasibleError, SolverFailure, warnings_to
from wcmdp_dsl.model import Model
from wcmdp_dsl.runtime.recipe import Recipe

OPENING_SHARE = 0.5
"""The most of a race's work that its first round should need."""

_SEED = 1
"""Not 0, on whose runs the winner is certified."""
_ROUNDS, _FEWEST_SAMPLES = 4, 6
_NEGLIGIBLE = 1e-5
_CONVINCING = 0.8
"""The share of its 95% half-width by which a lead must clear 0, to displace the favourite."""


def opening_work(model: Model, recipe: Recipe) -> float:
    """The least that an entrant costs."""
    return _FEWEST_SAMPLES * run_work(model, recipe, sample_effort(model))


def race(model: Model, recipes: Sequence[Recipe], work: float) -> Recipe:
    """The winner, after about `work` operations. The first recipe is the favourite, and wins unless beaten.

    Each round gets an equal share of the work that is left, and about half the field survives it.
    """
    if len(recipes) == 1:
        return recipes[0]
    effort, length = sample_effort(model), 0
    costs = {Trial(model, recipe, _SEED): run_work(model, recipe, effort) for recipe in recipes}
    field = list(costs)
    favourite, negligible = field[0], _NEGLIGIBLE * abs(recipes[0].certificate.bound)
    with progress.stage(f"Racing {len(field)} policies", work) as advance, warnings_to(lambda problem: None):
        for rounds_left in range(_ROUNDS, 0, -1):
            field_work = sum(costs[trial] for trial in field)
            if len(field) < 2 or (length and field_work > work):
                break
            samples = max(int(work / rounds_left / field_work), 1, _FEWEST_SAMPLES - length)
            work, length = work - samples * field_work, length + samples
            field = [trial for trial in field if _keeps_up(trial, length, costs[trial], advance)]
            field = _survivors(field, favourite, negligible)
    if favourite not in field:
        return (field[0] if field else favourite).recipe
    leads = [trial.estimate(favourite) for trial in field]
    margins = [lead - _CONVINCING * width for lead, width in leads]
    return field[margins.index(max(margins))].recipe


def _keeps_up(trial: Trial, length: int, cost: float, advance: progress.Advance) -> bool:
    """False if the policy comes to a state in which it has no decision."""
    try:
        while len(trial.samples) < length:
            trial.extend_to(len(trial.samples) + 1)
            advance(cost)
    except (InfeasibleError, SolverFailure):
        return False
    return True


def _survivors(field: list[Trial], favourite: Trial, negligible: float) -> list[Trial]:
    """The favourite, which may just start slowly; then, best first, those that may yet beat all before."""
    ranked = sorted(field, key=lambda trial: -trial.estimate()[0])
    kept = [favourite] if favourite in field else []
    for trial in ranked[: len(ranked) // 2 + 1]:
        if trial is not favourite and all(sum(trial.estimate(other)) > negligible for other in kept):
            kept.append(trial)
    return kept
