"""Numbers, units and verbs as a reader who is no specialist expects them."""

import math
from typing import NamedTuple

from wcmdp_dsl.errors import counted
from wcmdp_dsl.model import Model
from wcmdp_dsl.simulation import Effort

_DIGITS = 4


class Terms(NamedTuple):
    """The words that differ between a reward and a cost."""

    noun: str
    verb: str
    better: str
    worse: str
    best: str


def terms(model: Model) -> Terms:
    if model.objective.sense == "maximize":
        return Terms("reward", "earn", "more", "less", "most")
    return Terms("cost", "cost", "less", "more", "least")


def period(model: Model) -> str:
    """What a value is counted over, to follow the number."""
    objective = model.objective
    if objective.criterion == "average":
        return "per step" if model.clock_rate is None else "per unit of time"
    return f"over {counted(objective.horizon, 'step')}" if objective.horizon else "in discounted total"


def arm_names(model: Model) -> str:
    """What the user calls an arm, as in "truck or van"."""
    names = list(dict.fromkeys(batch.declaration.name for batch in model.batches))
    return " or ".join(names) if len(names) <= 3 else f"{', '.join(names[:3])} and so on"


def describe_runs(model: Model, effort: Effort) -> str:
    """As in "8 runs of 250 steps after 200 of warm-up"."""
    unit = ("step", "steps") if model.clock_rate is None else ("unit of time", "units of time")
    after = f" after {effort.warmup:,g} of warm-up" if effort.warmup else ""
    return f"{counted(effort.runs or 0, 'run')} of {counted(effort.steps or 0, *unit)}{after}"


def figure(value: float, beside: float = 0.0, up: bool = False) -> str:
    """Four significant digits, or as many decimals as the number `beside` it has. `up` rounds up."""
    size = max(abs(value) / 100, abs(beside)) if beside else abs(value)
    if not 1e-6 <= size < 1e13:
        return f"{value + 0.0:.{_DIGITS}g}"
    decimals = max(0, _DIGITS - 1 - math.floor(math.log10(size)))
    rounded = math.ceil(value * 10**decimals - 1e-6) / 10**decimals if up else round(value, decimals)
    return f"{rounded + 0.0:,.{decimals}f}"


def percent(share: float) -> str:
    """With enough decimals that a small share does not read as 0, nor a nearly whole one as 100%."""
    nearest = min(abs(share), abs(1 - share))
    if 0 < share < 1e-4:
        return "under 0.01%"
    return f"{share:,.{0 if nearest >= 0.1 or nearest == 0 else 1 if nearest >= 0.001 else 2}%}"
