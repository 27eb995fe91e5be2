"""LP-update corrected for the noise: samples the cuts of the fluid value, and fits what later noise will cost."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wcmdp_dsl.choices import Choice, Option, Setting
from wcmdp_dsl.compiler.cuts import Visit, distinct_cuts, stationary_visits, visits_by_step
from wcmdp_dsl.compiler.policies.lp_update import PLANNING_OPTIONS, planning_recipe
from wcmdp_dsl.errors import NotApplicable
from wcmdp_dsl.formulations.layout import variables_per_step
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.model import ArmBatch, FloatArray, Model
from wcmdp_dsl.runtime.policies.outlook import Outlook, Valuation
from wcmdp_dsl.runtime.recipe import Recipe
from wcmdp_dsl.runtime.rounding import can_idle

OPTIONS = {"horizon": PLANNING_OPTIONS["horizon"], "samples": Option(int, least=1)}

_MOST_VARIABLES, _MOST_STEPS, _MOST_SAMPLES = 2_000, 500, 100_000
_SAMPLES_A_CELL, _USUAL_SAMPLES, _FEWEST_PATHS = 25, 200, 16
_SCENARIOS = 32
# The fit is damped twice over, since in a slowly mixing model it would magnify the sample's errors.
_MEMORY, _RIDGE = 0.95, 0.01


class Sampled(NamedTuple):
    recipe: Recipe
    valuation: Valuation
    visits: list[Visit]


def prepare(relaxation: Relaxation, options: Mapping[str, Setting]) -> Recipe:
    check_applies(relaxation.model)
    return sample(relaxation, planning_recipe(relaxation, Choice("noise_aware", options))).recipe


def check_applies(model: Model) -> None:
    if model.clock_rate is not None:
        why = "corrects for the noise of a whole step, and in continuous time a decision follows every jump"
    elif (size := variables_per_step(model)) > _MOST_VARIABLES:
        why = f"is for at most {_MOST_VARIABLES:,} combinations of class, state and action, not {size:,}"
    elif (steps := _steps(model)) is not None and steps > _MOST_STEPS:
        why = f"samples each step by itself, and is for at most {_MOST_STEPS} of them, not {steps + 1:,}"
    elif _may_get_stuck(model):
        why = (
            "departs from the plan, and here that might lead to states in which no decision keeps the budgets"
        )
    else:
        return
    raise NotApplicable(f"noise_aware {why}", "use lp_update")


def usual_samples(model: Model) -> int:
    """How many plans are solved when compiling, unless `samples` says otherwise."""
    samples, steps = min(_SAMPLES_A_CELL * model.cell_count, _USUAL_SAMPLES), _steps(model)
    return samples if steps is None else max(samples, _FEWEST_PATHS * steps)


def sample(relaxation: Relaxation, planning: Recipe) -> Sampled:
    """Turn `planning`, a recipe of LP-update, into one of this policy."""
    model, options = relaxation.model, planning.policy.options
    horizon, steps = int(options["horizon"]), _steps(model)
    samples = int(options.get("samples", usual_samples(model)))
    if samples > _MOST_SAMPLES:
        raise NotApplicable(f"noise_aware takes at most {_MOST_SAMPLES:,} samples, not {samples:,}")
    level = (np.zeros(model.cell_count), np.zeros(2), _normals(model.cell_count))
    if steps is None:
        visits = stationary_visits(relaxation, horizon, samples)
        valuation = _with_tilt(model, Valuation(distinct_cuts(visits)[None], *level), visits)
    else:
        by_step = visits_by_step(relaxation, horizon, steps, -(-samples // max(steps, 1)))
        visits, found = (
            [visit for own in by_step[:-1] for visit in own],
            list(map(distinct_cuts, by_step[1:])),
        )
        shape = (max(map(len, found), default=1), model.cell_count)
        valuation = Valuation(np.reshape([np.resize(cuts, shape) for cuts in found], (steps, *shape)), *level)
    tables = {**planning.tables, **valuation._asdict()}
    return Sampled(replace(planning, policy=Choice("noise_aware", options), tables=tables), valuation, visits)


def _steps(model: Model) -> int | None:
    """How many steps need cuts of their own, or None if all steps are alike."""
    if model.objective.horizon is None and model.step_count == 1:
        return None
    return model.objective.steps_that_count(0.01) - 1


def _may_get_stuck(model: Model) -> bool:
    """False if the arms can keep the budgets by idling, or can use the same in all their states."""
    return not (can_idle(model) or all(map(_same_in_all_states, model.batches)))


def _same_in_all_states(batch: ArmBatch) -> bool:
    arrays = (batch.allowed, *(array for use in batch.uses for array in use))
    return all((array == array[..., :1]).all() for array in arrays)


def _normals(cell_count: int) -> FloatArray:
    """(scenario, cell) Normal draws, adjusted so that their covariance is the identity as far as it can be."""
    draws = np.random.default_rng(0).standard_normal((_SCENARIOS, cell_count))
    left, _, right = np.linalg.svd(draws, full_matrices=False)
    return left @ right * np.sqrt(max(draws.shape))


def _with_tilt(model: Model, level: Valuation, visits: list[Visit]) -> Valuation:
    """Least-squares temporal differences (Bradtke and Barto) on what the noise takes off the fluid value."""
    counts = np.array([visit.menu.population.dense(model.cell_count) for visit in visits], dtype=np.float64)
    _, firsts, repeats = np.unique(counts, axis=0, return_index=True, return_inverse=True)
    distinct = [visits[first] for first in firsts]
    expected = np.array([visit.menu.expected_counts(visit.planned) for visit in distinct])[repeats]
    worths = [Outlook(own.menu, level, own.planned).worths(own.planned.reshape(1, -1))[0] for own in distinct]
    differences = np.array(worths)[repeats] - (counts @ level.cuts[0].T).min(axis=1)
    features = counts - counts.mean(axis=0)
    system = features.T @ (counts - min(_MEMORY, model.objective.discount) * expected)
    system += _RIDGE * (np.square(features).sum() / model.cell_count + 1) * np.eye(model.cell_count)
    tilt = np.linalg.lstsq(system, features.T @ differences)[0]
    return level._replace(tilt=tilt, tilt_range=np.quantile(counts @ tilt, [0, 1]))
