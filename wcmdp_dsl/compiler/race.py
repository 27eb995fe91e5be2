"""A race among policies on shared random numbers, in which losers are dropped early."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from wcmdp_dsl import progress
from wcmdp_dsl.compiler.workload import step_work
from wcmdp_dsl.errors import InfeasibleError, SolverFailure, warnings_to
from wcmdp_dsl.model import FloatArray, Model
from wcmdp_dsl.runtime.recipe import Recipe
from wcmdp_dsl.simulation import Effort, simulate
from wcmdp_dsl.simulation.results import half_width

FEWEST_RUNS = 3
_ROUNDS = 4
_NEGLIGIBLE = 1e-5
_CONVINCING = 0.6
"""The share of its 95% half-width by which a lead must clear 0, to displace the favourite."""


@dataclass(eq=False)
class Entrant:
    recipe: Recipe
    run_work: float
    rewards: FloatArray = field(default_factory=lambda: np.empty(0))
    """(run,) The same run has the same random numbers for every entrant."""

    def lead(self, other: "Entrant") -> tuple[float, float]:
        """How much more it earns than `other`, and the half-width of that."""
        differences = self.rewards - other.rewards
        return float(differences.mean()), half_width(differences) or 0.0


def run_work(model: Model, recipe: Recipe, effort: Effort) -> float:
    """The work of one run. In continuous time a step is a jump, and jumps mostly reuse a decision."""
    steps = (effort.steps or 0) + (effort.warmup or 0)
    return (
        steps
        * step_work(model, recipe)
        * (1 if model.clock_rate is None else model.clock_rate * model.arms / 20)
    )


def race(
    model: Model, recipes: Sequence[Recipe], effort: Effort, work: float, advance: progress.Advance
) -> Recipe:
    """The winner, after about `work` operations. The first recipe is the favourite, and wins unless beaten.

    Each round gets an equal share of the work that is left, and at most half the field survives it. The rounds
    use the seeds from 1 up.
    """
    entrants = [Entrant(recipe, run_work(model, recipe, effort)) for recipe in recipes]
    favourite = entrants[0]
    for number in range(_ROUNDS):
        field_work = sum(entrant.run_work for entrant in entrants)
        runs = max(FEWEST_RUNS, int(work / (_ROUNDS - number) / field_work))
        if number and runs * field_work > work:
            break
        work -= runs * field_work
        finishers = []
        for entrant in entrants:
            if _enter(model, entrant, effort._replace(runs=runs, seed=number + 1)):
                finishers.append(entrant)
            advance(runs * entrant.run_work)
        entrants = _survivors(finishers, favourite)
        if len(entrants) < 2:
            break
    if favourite not in entrants:
        return (entrants[0] if entrants else favourite).recipe
    leads = [entrant.lead(favourite) for entrant in entrants]
    return entrants[int(np.argmax([lead - _CONVINCING * width for lead, width in leads]))].recipe


def _enter(model: Model, entrant: Entrant, effort: Effort) -> bool:
    """Add the runs of `effort`. False if the entrant came to a state in which it had no decision."""
    try:
        with progress.shown_by(progress.silent), warnings_to(lambda problem: None):
            result = simulate(model, entrant.recipe, effort)
    except (InfeasibleError, SolverFailure):
        return False
    entrant.rewards = np.concatenate([entrant.rewards, model.objective.sign * result.values])
    return not result.violations


def _survivors(entrants: list[Entrant], favourite: Entrant) -> list[Entrant]:
    """Those that may yet prove better than all before them, best first. The favourite goes only when beaten."""
    ranked = sorted(entrants, key=lambda entrant: -entrant.rewards.mean())
    negligible = _NEGLIGIBLE * abs(favourite.recipe.certificate.bound)
    kept: list[Entrant] = []
    if favourite in entrants and sum(favourite.lead(ranked[0])) >= -negligible:
        kept.append(favourite)
    for entrant in ranked[: (len(ranked) + 1) // 2]:
        if entrant is not favourite and all(sum(entrant.lead(other)) > negligible for other in kept):
            kept.append(entrant)
    return sorted(kept, key=ranked.index)
