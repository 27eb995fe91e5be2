"""What the decomposition is given, and what it gives back."""

import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

from wcmdp_backends.decomposition.tables import Arms
from wcmdp_backends.program import BoolArray, FloatArray, SolverError


class System(NamedTuple):
    """Batches of arms, and the budgets that they share."""

    batches: Sequence[Arms]
    lower: FloatArray
    """(step, budget), with -inf for an open end. Past the end of the step axis, the last step holds."""
    upper: FloatArray
    units: FloatArray
    """(budget,) The largest single use."""
    reward_scale: float
    """The largest reward in size."""


class Settings(NamedTuple):
    gap: float = 1e-7
    """Stop once the value is proved to be within this share of the optimum."""
    threads: int | None = None
    """By default, one for each core. The answer does not depend on it."""
    time_limit: float | None = None
    """Seconds for each solve."""


class Answer(NamedTuple):
    value: float
    bound: float
    """No plan is worth more."""
    occupancy: tuple[FloatArray, ...]
    """For each batch, numbers of arms by (step, class, action, state)."""
    use: FloatArray
    """(step, budget)"""
    prices: FloatArray
    """(step, budget) What one more unit of the binding limit would add to the value."""


class Infeasible(Exception):
    """No plan keeps the budgets up to `step`, counted from the first that was planned."""

    def __init__(self, step: int, excess: FloatArray, involved: BoolArray) -> None:
        super().__init__(f"no plan keeps the budgets at step {step}")
        self.step = step
        self.excess = excess
        """(budget,) The nearest plan's use above (+) or below (-) each limit at that step."""
        self.involved = involved
        """(budget,) Which budgets take part in the conflict."""


class Clock:
    """Times one solve, and tells whoever watches it that it is still going."""

    def __init__(self, time_limit: float | None, on_tick: Callable[[float], None] | None = None) -> None:
        self._time_limit = time_limit
        self._on_tick = on_tick
        self._started = time.monotonic()

    def tick(self) -> float:
        """The seconds that are left. Raises `SolverError` if there are none."""
        if self._on_tick is not None:
            self._on_tick(1)
        if self._time_limit is None:
            return float("inf")
        left = self._started + self._time_limit - time.monotonic()
        if left <= 0:
            raise SolverError(
                f"decomposition gave no optimal plan within its time limit of {self._time_limit:g} s",
                "raise time_limit, or accept a larger gap",
            )
        return left
