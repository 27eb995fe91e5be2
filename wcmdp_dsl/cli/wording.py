"""Results in words that more than one command uses."""

from __future__ import annotations

from typing import TYPE_CHECKING

from wcmdp_dsl.tabular import show

if TYPE_CHECKING:
    from wcmdp_dsl.model import Model


def describe_bound(model: Model, bound: float) -> str:
    per_step = " per step" if model.clock_rate is None else " per unit of time"
    unit = "per arm" + (per_step if model.objective.criterion == "average" else "")
    verdict = "earns more" if model.objective.sense == "maximize" else "costs less"
    return f"{show(bound)} {unit} ({show(bound * model.arms)} for all arms): no policy {verdict}"
