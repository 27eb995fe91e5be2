"""LP-update corrected for the noise: samples the fluid value's cuts, and fits what later noise will cost."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from wcmdp_dsl import progress
from wcmdp_dsl.choices import Choice, Option, Setting
from wcmdp_dsl.compiler.cuts import Explorer, Visit, distinct_cuts
from wcmdp_dsl.compiler.policies.lp_update import PLANNING_OPTIONS, planning_recipe
from wcmdp_dsl.errors import NotApplicable
from wcmdp_dsl.formulations.layout import variables_per_step
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.model import ArmBatch, FloatArray, Model
from wcmdp_dsl.runtime.policies.cutting import never_changes
from wcmdp_dsl.runtime.policies.outlook import Outlook, Valuation
from wcmdp_dsl.runtime.recipe import Recipe
from wcmdp_dsl.runtime.rounding import can_idle

OPTIONS = {"horizon": PLANNING_OPTIONS["horizon"], "samples": Option(int, least=1)}

_MOST_VARIABLES, _MOST_STEPS, _MOST_SAMPLES = 2_000, 500, 100_000
_SAMPLES_A_CELL, _USUAL_SAMPLES, _FEWEST_PATHS = 25, 150, 16
_SAMPLES_WITHOUT_A_KINK = 40
_SHORTEST_DOUBLED, _LONGEST_DOUBLED = 8, 20
_SCENARIOS = 32
_AGE_RATIO = 1.5
# The fit is damped twice over, since in a slowly mixing model it would magnify the sample's errors.
_MEMORY, _RIDGE = 0.95, 0.01


class Sampled(NamedTuple):
    recipe: Recipe
    valuation: Valuation
    visits: list[Visit]
    """Those at which `valuation` has something to say."""
    explorer: Explorer


def prepare(relaxation: Relaxation, options: Mapping[str, Setting]) -> Recipe:
    check_applies(relaxation.model)
    if (samples := int(options.get("samples", 1))) > _MOST_SAMPLES:
        raise NotApplicable(f"noise_aware takes at most {_MOST_SAMPLES:,} samples, not {samples:,}")
    planning = planning_recipe(relaxation, Choice("noise_aware", options))
    if "horizon" not in options:
        planning = farsighted(relaxation.model, planning)
    return sample(relaxation, planning).recipe


def farsighted(model: Model, planning: Recipe) -> Recipe:
    """`planning` with this policy's default horizon.

    Where looking far ahead matters, LP-update stops short, as a guard against the noise. This policy counts
    the noise itself, and with both guards it would be too careful.
    """
    name, options, _ = planning.policy
    horizon = int(options["horizon"])
    if not never_changes(model) or not _SHORTEST_DOUBLED <= horizon <= _LONGEST_DOUBLED:
        return planning
    return replace(planning, policy=Choice(name, {**options, "horizon": 2 * horizon}), policy_reason="")


def check_applies(model: Model) -> None:
    if model.clock_rate is not None:
        why = "corrects for the noise of a whole step, and in continuous time a decision follows every jump"
    elif (size := variables_per_step(model)) > _MOST_VARIABLES:
        why = f"is for at most {_MOST_VARIABLES:,} combinations of class, state and action, not {size:,}"
    elif not never_changes(model) and _steps(model) >= _MOST_STEPS:
        why = f"samples each step by itself, and is for at most {_MOST_STEPS}, not {_steps(model) + 1:,}"
    elif _may_get_stuck(model):
        why = "departs from the plan, which here might lead to states where no decision keeps the budgets"
    else:
        return
    raise NotApplicable(f"noise_aware {why}", "use lp_update")


def usual_samples(model: Model) -> int:
    """How many plans are solved when compiling, unless `samples` says otherwise."""
    samples = min(_SAMPLES_A_CELL * model.cell_count, _USUAL_SAMPLES)
    return samples if never_changes(model) else max(samples, _FEWEST_PATHS * _steps(model))


def sample(relaxation: Relaxation, planning: Recipe, samples: int | None = None) -> Sampled:
    """Turn `planning`, a recipe of LP-update, into one of this policy."""
    model, options = relaxation.model, planning.policy.options
    explorer = Explorer(relaxation, planning)
    samples = samples or int(options.get("samples", usual_samples(model)))
    with progress.stage("Sampling the noise", samples) as advance:
        if never_changes(model):
            steps, visits = _wander(explorer, samples, "samples" in options, advance)
            valuation = _with_tilt(model, _level(model, distinct_cuts(visits)[None]), visits, steps)
        else:
            visits, cuts = _march(model, explorer, samples, advance)
            valuation = _level(model, cuts)
    tables = {**planning.tables, **valuation._asdict()}
    recipe = replace(planning, policy=Choice("noise_aware", options), tables=tables)
    return Sampled(recipe, valuation, visits, explorer)


def _wander(
    explorer: Explorer, samples: int, insist: bool, advance: progress.Advance
) -> tuple[list[int], list[Visit]]:
    steps, visits = [], []
    for step, visit in islice(explorer.wander(), samples):
        steps.append(step)
        visits.append(visit)
        advance(1)
        if len(visits) == _SAMPLES_WITHOUT_A_KINK and not insist and len(distinct_cuts(visits)) == 1:
            break
    return steps, visits


def _march(
    model: Model, explorer: Explorer, samples: int, advance: progress.Advance
) -> tuple[list[Visit], FloatArray]:
    """The visits before each step, and the cuts (step, cut, cell) after it."""
    steps, by_step = _steps(model), []
    for visits in explorer.march(-(-samples // max(steps, 1)), steps):
        by_step.append(visits)
        advance(samples / (steps + 1))
    found = list(map(distinct_cuts, by_step[1:]))
    shape = (max(map(len, found), default=1), model.cell_count)
    cuts = np.reshape([np.resize(own, shape) for own in found], (steps, *shape))
    return [visit for visits in by_step[:-1] for visit in visits], cuts


def _steps(model: Model) -> int:
    """How many steps need cuts of their own, in a model that changes or ends."""
    return model.objective.steps_that_count(0.01) - 1


def _may_get_stuck(model: Model) -> bool:
    """False if the arms can keep the budgets by idling, or can use the same in all their states."""
    return not (can_idle(model) or all(map(_same_in_all_states, model.batches)))


def _same_in_all_states(batch: ArmBatch) -> bool:
    arrays = (batch.allowed, *(array for use in batch.uses for array in use))
    return all((array == array[..., :1]).all() for array in arrays)


def _level(model: Model, cuts: FloatArray) -> Valuation:
    """With no tilt. The normal draws are adjusted to bring their covariance near the identity."""
    draws = np.random.default_rng(0).standard_normal((_SCENARIOS, model.cell_count))
    left, _, right = np.linalg.svd(draws, full_matrices=False)
    return Valuation(cuts, np.zeros(model.cell_count), np.zeros(2), left @ right * np.sqrt(max(draws.shape)))


def _with_tilt(model: Model, level: Valuation, visits: list[Visit], steps: list[int]) -> Valuation:
    """Least-squares temporal differences (Bradtke and Barto) on what the noise takes off the fluid value."""
    if level.cuts.shape[1] == 1:
        return level
    counts = np.array([visit.menu.population.dense(model.cell_count) for visit in visits], dtype=np.float64)
    _, firsts, repeats = np.unique(counts, axis=0, return_index=True, return_inverse=True)
    outlooks = [Outlook(visits[first].menu, level, visits[first].plan.decision) for first in firsts]
    expected = np.array([outlook.expected for outlook in outlooks])[repeats]
    worths = np.array([outlook.worths(outlook.planned[None])[0] for outlook in outlooks])[repeats]
    differences = worths - (counts @ level.cuts[0].T).min(axis=1)
    # Under `discounted` the arms drift from the start. Only visits of about one age differ by noise alone.
    ages = (np.log(steps) / np.log(_AGE_RATIO)).astype(int) * (model.objective.criterion == "discounted")
    features = counts.copy()
    for age in np.unique(ages):
        features[ages == age] -= counts[ages == age].mean(axis=0)
    system = features.T @ (counts - min(_MEMORY, model.objective.discount) * expected)
    system += _RIDGE * (np.square(features).sum() / model.cell_count + 1) * np.eye(model.cell_count)
    tilt = np.linalg.lstsq(system, features.T @ differences)[0]
    return level._replace(tilt=tilt, tilt_range=np.quantile(counts @ tilt, [0, 1]))
