"""How much to simulate."""

from __future__ import annotations

from numbers import Real
from typing import NamedTuple

import numpy as np

from wcmdp_dsl.errors import Error
from wcmdp_dsl.formulations.layout import variables_per_step
from wcmdp_dsl.model import Model
from wcmdp_dsl.simulation.durations import default_effort

_NEGLIGIBLE_WEIGHT = 1e-7
# The defaults shrink as a step gets dearer; a model of many different arms is less noisy, too.
_VARIABLE_STEPS_A_RUN = 100_000


class Effort(NamedTuple):
    """What is None takes a default from the model. In continuous time, steps are units of time."""

    steps: float | None = None
    """The measured steps of each run, after the warm-up."""
    warmup: float | None = None
    runs: int | None = None
    seed: int = 0

    def settled(self, model: Model) -> Effort:
        """Check the figures, fill in the missing ones, and replace those that the model fixes."""
        whole = model.clock_rate is None
        _check("steps", self.steps, 1 if whole else 1e-9, whole)
        _check("warmup", self.warmup, 0, whole)
        _check("runs", self.runs, 1, True)
        if self.seed is None:
            raise Error("seed must be a whole number, at least 0, not None")
        _check("seed", self.seed, 0, True)
        is_average = model.objective.criterion == "average"
        given = (model.objective.horizon or self.steps, self.warmup if is_average else 0, self.runs)
        defaults = _defaults(model) if None in given else (0, 0, 0)
        steps, warmup, runs = (
            default if value is None else value for value, default in zip(given, defaults, strict=True)
        )
        number = int if whole else float
        return Effort(number(steps), number(warmup), int(runs), int(self.seed))

    def streams(self, run: int) -> tuple[np.random.Generator, np.random.Generator]:
        """One run's random numbers: for the arms' moves, then for the policy's choices.

        They are kept apart so that policies share the first, however much they draw from the second.
        """
        return np.random.default_rng([self.seed, run, 0]), np.random.default_rng([self.seed, run, 1])


def _defaults(model: Model) -> tuple[float, float, int]:
    if model.clock_rate is not None:
        return default_effort(model)
    affordable = _VARIABLE_STEPS_A_RUN / variables_per_step(model)
    if model.objective.criterion == "average":
        steps = next((steps for steps in (1000, 500, 200, 100) if steps <= 2 * affordable), 50)
        return steps, steps // 2, 8
    steps = model.objective.steps_that_count(_NEGLIGIBLE_WEIGHT)
    runs = next((runs for runs in (200, 100, 50, 20) if runs * steps <= 8 * min(affordable, 1000)), 10)
    return steps, 0, runs


def _check(name: str, value: float | None, least: float, whole: bool) -> None:
    if value is None:
        return
    if not isinstance(value, Real) or not least <= value < 2**63 or (whole and value != int(value)):
        wanted = (
            f"a whole number, at least {least}" if whole else "a number above 0" if least else "at least 0"
        )
        shown = f"{value:g}" if isinstance(value, float) else repr(value)
        raise Error(f"{name} must be {wanted}, not {shown}")
