"""Runs must be long enough for their mean to stand beside the bound."""

from wcmdp_dsl.analysis.settling import TOLERATED_SHIFT, Settling
from wcmdp_dsl.errors import counted, warn
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.model import Model
from wcmdp_dsl.simulation.effort import Effort

_NOTICEABLE_WEIGHT = 1e-3
_LONGEST_WARMUP = 4
"""As a multiple of the default measured steps."""


def applicable_effort(model: Model, asked: Effort) -> Effort:
    """`asked`, checked. What the model fixes is set aside, so that one script can serve many models."""
    settled, notes = asked.settled(model), {}
    if asked.steps not in (None, settled.steps):
        notes["steps"] = f"the model fixes the steps at {settled.steps}"
    if asked.warmup not in (None, settled.warmup):
        notes["warmup"] = f"a {model.objective.criterion} objective counts from the first step"
    if notes:
        warn(f"{' and '.join(notes)} {'is' if len(notes) == 1 else 'are'} ignored", *notes.values())
    return asked._replace(
        steps=None if "steps" in notes else asked.steps, warmup=None if "warmup" in notes else asked.warmup
    )


def sufficient_effort(relaxation: Relaxation, asked: Effort) -> Effort:
    """`asked`, settled. A default warm-up grows as needed, and a run that is too short gets a warning."""
    model, effort = relaxation.model, asked.settled(relaxation.model)
    steps = int(effort.steps or 0)
    if model.objective.criterion == "discounted":
        _warn_if_cut_short(model.objective.discount, steps)
    if model.objective.criterion != "average" or model.clock_rate is not None or asked.warmup is not None:
        return effort
    usual_steps = int(Effort().settled(model).steps or 0)
    settling = Settling(relaxation, max(steps, usual_steps))
    warmup = max(int(effort.warmup or 0), min(settling.warmup, _LONGEST_WARMUP * usual_steps))
    if settling.shift(warmup) > TOLERATED_SHIFT:
        warn(
            f"the arms are slow to forget their start, which after {warmup:,} steps of warm-up "
            f"may still move the mean by {settling.shift(warmup):.0%}",
            f"pass --warmup {settling.warmup} (in Python, warmup={settling.warmup}), or more",
        )
    return effort._replace(warmup=warmup)


def _warn_if_cut_short(discount: float, steps: int) -> None:
    if discount**steps > _NOTICEABLE_WEIGHT:
        warn(
            f"runs of {counted(steps, 'step')} leave out {discount**steps:.1%} of the discounted weight, "
            "and the bound counts all of it",
            "to compare the two, leave the number of steps to rmabc",
        )
