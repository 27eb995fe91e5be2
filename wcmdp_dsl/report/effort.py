"""How much a report simulates. It depends on the model's size and not on the clock, so a page repeats."""

from wcmdp_dsl.formulations.layout import variables_per_step
from wcmdp_dsl.model import Model
from wcmdp_dsl.simulation import Effort

_LARGE_MODEL_VARIABLES = 30_000
_FEWEST_RUNS = 4


def is_large(model: Model) -> bool:
    """Whether single decisions are so dear that only a few short runs can be had."""
    return variables_per_step(model) > _LARGE_MODEL_VARIABLES


def brisk(model: Model, asked: Effort) -> Effort:
    """`asked`, with what it leaves open set to about a third of what `simulate` would spend."""
    usual = asked.settled(model)
    steps, warmup, runs = usual.steps or 0, usual.warmup or 0, usual.runs or 0
    if model.objective.criterion != "average":
        runs = max(runs // 3, _FEWEST_RUNS)
    elif model.clock_rate is not None:
        steps = steps / 4
    else:
        steps, warmup = max(steps // 4, 10), max(warmup // 2.5, 15)
    return Effort(
        asked.steps or steps,
        warmup if asked.warmup is None else asked.warmup,
        asked.runs or (_FEWEST_RUNS if is_large(model) else runs),
        asked.seed,
    ).settled(model)
