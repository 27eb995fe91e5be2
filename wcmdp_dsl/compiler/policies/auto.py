"""The default: the best policy that can be had quickly, by estimates of work and never by the clock."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from wcmdp_dsl import limits
from wcmdp_dsl.analysis.exact import open_space
from wcmdp_dsl.choices import Option, Setting
from wcmdp_dsl.compiler.cuts import Visit
from wcmdp_dsl.compiler.horizon import Stall
from wcmdp_dsl.compiler.policies import exact, greedy_index, lp_priority, lp_update, noise_aware
from wcmdp_dsl.compiler.race import race
from wcmdp_dsl.compiler.rivals import affordable_rivals
from wcmdp_dsl.compiler.workload import solve_work
from wcmdp_dsl.errors import InfeasibleError, NotApplicable, Problem, SolverFailure, emit, warnings_to
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.model import Model
from wcmdp_dsl.runtime.policies.cutting import never_changes
from wcmdp_dsl.runtime.policies.noise_aware import climb, outlook_of
from wcmdp_dsl.runtime.recipe import Recipe
from wcmdp_dsl.runtime.registry import build_policy
from wcmdp_dsl.runtime.rounding import round_decision

OPTIONS: Mapping[str, Option] = {}

# The fewer the arms, the more the noise costs, and the more work it is worth to account for it.
_FEW_ARMS = 64
_EXACT_WORK, _EXACT_WORK_FOR_FEW = 2e8, 4e9
_SAMPLING_WORK, _SAMPLING_WORK_FOR_FEW = 1e9, 3e9
_RACE_WORK = 4e9
_TRIALS = 32
# With more, samples are dear, so a few of them first show whether there is anything to gain.
_MOST_CELLS_WITHOUT_A_PILOT = 100
_WORTHWHILE = 2e-4
"""A gain, as a share of the bound, that repays a slower decision."""


def prepare(relaxation: Relaxation, options: Mapping[str, Setting]) -> Recipe:
    with suppress(NotApplicable):
        return optimal(relaxation, exact_work(relaxation.model))
    recipe, doubts = approximate(relaxation)
    if doubts and "horizon" in recipe.policy.options:
        # Policies of other kinds may not stall there.
        field = [recipe, *affordable_rivals(relaxation, recipe, _RACE_WORK)]
        winner = race(relaxation.model, field, _RACE_WORK)
        if winner is not recipe:
            return _because(winner, "LP-update stalls on this model, and this policy beat it in a short race")
    for problem in doubts:
        emit(problem)
    return recipe


def exact_work(model: Model) -> float:
    return min(_EXACT_WORK_FOR_FEW if model.arms <= _FEW_ARMS else _EXACT_WORK, limits.EXACT_WORK.value)


def optimal(relaxation: Relaxation, most_work: float) -> Recipe:
    """`exact`, or `NotApplicable` if that would take more than `most_work` operations."""
    recipe = exact.optimal_recipe(relaxation, open_space(relaxation.model, most_work))
    return _because(recipe, "the model is small enough to solve exactly, so no policy does better")


def approximate(relaxation: Relaxation) -> tuple[Recipe, list[Problem]]:
    """The choice for a model that is too large for `exact`, and any warning that it stalls."""
    doubts: list[Problem] = []
    with warnings_to(doubts.append, Stall):
        return _by_structure(relaxation), doubts


def _by_structure(relaxation: Relaxation) -> Recipe:
    model = relaxation.model
    if model.clock_rate is not None:
        with suppress(NotApplicable):
            reason = "time is continuous and the arms are fully indexable, so no jump needs a solve"
            return _because(greedy_index.prepare(relaxation, {}), reason)
        reason = "time is continuous, but the arms have no indices to rank them by"
        return _because(lp_update.prepare(relaxation, {}), reason)
    planning = lp_update.prepare(relaxation, {})
    horizon = int(noise_aware.farsighted(model, planning).policy.options["horizon"])
    work = noise_aware.usual_samples(model) * solve_work(model, horizon)
    if work > (_SAMPLING_WORK_FOR_FEW if model.arms <= _FEW_ARMS else _SAMPLING_WORK):
        return _because(
            planning, "it plans afresh at each step, and the model is too large for a finer policy"
        )
    with suppress(NotApplicable, InfeasibleError, SolverFailure):
        noise_aware.check_applies(model)
        return _by_sampling(relaxation, planning)
    return _because(planning, "it plans afresh at each step, looking ahead so that the budgets can be kept")


def _by_sampling(relaxation: Relaxation, planning: Recipe) -> Recipe:
    model, farsighted = relaxation.model, noise_aware.farsighted(relaxation.model, planning)
    has_pilot = never_changes(model) and model.cell_count > _MOST_CELLS_WITHOUT_A_PILOT
    sampled = noise_aware.sample(relaxation, farsighted, _TRIALS if has_pilot else None)
    if _gain(relaxation, sampled) > _WORTHWHILE:
        recipe = (noise_aware.sample(relaxation, farsighted) if has_pilot else sampled).recipe
        return _because(recipe, "planning for the noise gains on plain LP-update with this many arms")
    if relaxation.asked.name == "auto" and not planning.timed:
        ranking = lp_priority.prepare(relaxation, {})
        visits = chain(sampled.visits, islice(sampled.explorer.scatter(), _TRIALS))
        if ranking.solver is None and _agrees(model, ranking, visits):
            return _because(ranking, "it decides as LP-update does wherever they were tried, with no solver")
    return _because(planning, "it plans afresh at each step, and planning for the noise would gain little")


def _gain(relaxation: Relaxation, sampled: noise_aware.Sampled) -> float:
    """What `noise_aware` expects to gain on LP-update, as a share of the bound."""
    model, random = relaxation.model, np.random.default_rng(0)
    gains = []
    for menu, plan, *_ in sampled.visits[:: len(sampled.visits) // _TRIALS + 1]:
        outlook = outlook_of(menu, sampled.valuation, sampled.explorer.planner, plan)
        plain = round_decision(menu, plan.decision, relaxation.guide, random)
        before, after = outlook.worths(np.stack([plain.ravel(), climb(menu, outlook, plain).ravel()]))
        gains.append(after - before)
    objective = model.objective
    steps = objective.horizon or (1 if objective.criterion == "average" else 1 / (1 - objective.discount))
    scale = max(abs(relaxation.plan.value), 1e-3 * model.arms * model.reward_scale)
    return sum(gains) / max(len(gains), 1) * steps / scale


def _agrees(model: Model, recipe: Recipe, visits: Iterable[Visit]) -> bool:
    policy, random = build_policy(model, recipe), np.random.default_rng(0)
    return all(np.abs(policy.decide(menu, random) - plan.decision).max() < 1e-3 for menu, plan, *_ in visits)


def _because(recipe: Recipe, reason: str) -> Recipe:
    return replace(recipe, policy_reason=reason)
