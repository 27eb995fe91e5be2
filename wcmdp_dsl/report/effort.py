"""How much a report simulates. It depends on the model's size and not on the clock, so a page repeats."""

import numpy as np

from wcmdp_dsl.analysis.settling import TOLERATED_SHIFT, Settling
from wcmdp_dsl.compiler.workload import step_work
from wcmdp_dsl.formulations.layout import variables_per_step
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.model import Model
from wcmdp_dsl.report.wording import percent
from wcmdp_dsl.runtime.recipe import Recipe
from wcmdp_dsl.simulation import Effort
from wcmdp_dsl.simulation.jumps import leaving_chances

AFFORDABLE_WORK = 1e10
"""For one policy at one size, in the operations of `compiler.workload`."""

_SMALL_MODEL_VARIABLES, _LARGE_MODEL_VARIABLES = 5_000, 30_000
_FEWEST_RUNS = 4
_JUMP_WORK = 4e3


def is_small(model: Model) -> bool:
    return variables_per_step(model) <= _SMALL_MODEL_VARIABLES


def is_large(model: Model) -> bool:
    """Whether single decisions are so dear that only a few short runs can be had."""
    return variables_per_step(model) > _LARGE_MODEL_VARIABLES


def exact_value(recipe: Recipe) -> float | None:
    """What the policy earns, if the compiler knows that without error."""
    return recipe.certificate.value if recipe.certificate.ci95 == 0 else None


def report_effort(relaxation: Relaxation, recipe: Recipe, asked: Effort, sketch: bool = False) -> Effort:
    """`asked`, with what it leaves open set to a fraction of what `simulate` would spend.

    A `sketch`, which is only one point of a plot, is shorter again.
    """
    model = relaxation.model
    usual = asked.settled(model)
    steps, warmup, runs = usual.steps or 0, usual.warmup or 0, usual.runs or 0
    if model.objective.criterion != "average":
        runs //= 8 if sketch else 4
    else:
        sketch = sketch or not is_small(model)
        runs = _FEWEST_RUNS if sketch else min(runs, 6)
        if model.clock_rate is None:
            least = 10 if is_large(model) else 30 if sketch else 60
            steps, warmup = max(steps // 5, least), max(warmup // 5, 15)
        else:
            steps /= 4
    runs = _FEWEST_RUNS if is_large(model) else max(runs, _FEWEST_RUNS)
    effort = _filled(model, asked, steps, warmup, runs)
    if model.clock_rate is not None and simulation_work(relaxation, recipe, effort) > AFFORDABLE_WORK:
        # A decision follows every jump, so even the warm-up is dear.
        return _filled(model, asked, min(steps, warmup / 2), warmup / 2, _FEWEST_RUNS)
    return effort


def with_enough_warmup(relaxation: Relaxation, recipe: Recipe, asked: Effort) -> tuple[Effort, str]:
    """`asked`, with a longer warm-up if the arms are slow to forget their start and that can be afforded.

    The text is a caution if the warm-up is still too short, and is otherwise empty.
    """
    model = relaxation.model
    if model.objective.criterion != "average" or model.clock_rate is not None:
        return asked, ""
    effort = report_effort(relaxation, recipe, asked)
    steps, warmup = int(effort.steps or 0), int(effort.warmup or 0)
    settling = Settling(relaxation, steps)
    if asked.warmup is None and settling.warmup > warmup:
        affordable = int(2 * AFFORDABLE_WORK / ((effort.runs or 1) * step_work(model, recipe))) - steps
        warmup = max(warmup, min(settling.warmup, affordable))
        asked = asked._replace(warmup=warmup)
    if settling.shift(warmup) <= TOLERATED_SHIFT:
        return asked, ""
    return asked, (
        f"the arms are slow to forget their start, which may move the simulated figures by about "
        f"{percent(settling.shift(warmup))}; --warmup {settling.warmup} would leave it behind"
    )


def simulation_work(relaxation: Relaxation, recipe: Recipe, effort: Effort) -> float:
    """Roughly what it takes to simulate `recipe`. `effort` is settled."""
    model = relaxation.model
    steps = (effort.runs or 0) * ((effort.steps or 0) + (effort.warmup or 0))
    if model.clock_rate is None:
        return steps * step_work(model, recipe)
    pairs = zip(model.batches, relaxation.plan.occupancy, strict=True)
    jumps = steps * model.clock_rate * sum((arms[0] * leaving_chances(batch)).sum() for batch, arms in pairs)
    # A population that comes round again is not decided again.
    decisions = min(jumps, _likely_populations(model) + (effort.runs or 0) * model.arms)
    return float(jumps * _JUMP_WORK + decisions * step_work(model, recipe))


def _likely_populations(model: Model) -> float:
    """Each count but one of a class wanders over some five standard deviations."""
    logarithm = sum(
        (len(batch.states) - 1) * np.log1p(5 * np.sqrt(batch.counts / len(batch.states))).sum()
        for batch in model.batches
    )
    return float(np.exp(min(logarithm, 100.0)))


def _filled(model: Model, asked: Effort, steps: float, warmup: float, runs: int) -> Effort:
    warmup = warmup if asked.warmup is None else asked.warmup
    return Effort(asked.steps or steps, warmup, asked.runs or runs, asked.seed).settled(model)
