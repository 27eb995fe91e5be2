"""Limits on the total use of each resource."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wcmdp_dsl.errors import Place, Problem
from wcmdp_dsl.model.arms import ArmBatch
from wcmdp_dsl.model.arrays import FloatArray, at_step

_WHOLE = 1e-9


@dataclass(frozen=True, eq=False)
class Budgets:
    """One budget for each resource: a range, which is open at one end for `<=` and `>=`.

    A resource with both a `<=` and a `>=` statement has both ends. Both arrays have the same shape, and an
    end is finite at every step or at none.
    """

    names: tuple[str, ...]
    """As in `calls` or `nurses[North]`."""
    lower: FloatArray
    """(step, budget), with a compact step axis."""
    upper: FloatArray
    places: tuple[Place | None, ...] = ()
    """Where each budget is stated, if the model came from text."""

    def __len__(self) -> int:
        return len(self.names)

    def at(self, step: int) -> tuple[FloatArray, FloatArray]:
        return at_step(self.lower, step), at_step(self.upper, step)

    def over(self, steps: range) -> tuple[FloatArray, FloatArray]:
        """The lower and the upper ends, each (step, budget)."""
        rows = np.minimum(steps, len(self.lower) - 1)
        return self.lower[rows], self.upper[rows]

    def place(self, budget: int) -> Place | None:
        return self.places[budget] if self.places else None

    def sides(self, budget: int) -> list[tuple[str, FloatArray]]:
        """The budget as the user would state it: each comparison, with its limit by step."""
        lower, upper = self.lower[:, budget], self.upper[:, budget]
        if np.array_equal(lower, upper):
            return [("==", upper)]
        return [(sign, ends) for sign, ends in (("<=", upper), (">=", lower)) if np.isfinite(ends[0])]

    def describe(self, budget: int, step: int = 0) -> str:
        """As in `chargers <= 700`."""
        limits = (f"{sign} {at_step(ends, step):.10g}" for sign, ends in self.sides(budget))
        return f"{self.names[budget]} {' and '.join(limits)}"

    def worth(self, prices: FloatArray, step: int = 0) -> float:
        """The limits' worth at `prices`: a positive price buys the upper end, a negative one the lower."""
        lower, upper = self.at(step)
        return float(prices @ np.where(prices > 0, upper, np.where(prices < 0, lower, 0.0)))

    def signed(self, prices: FloatArray) -> FloatArray:
        """`prices` without any rounding error that would put a price on an open end."""
        prices = np.where(np.isfinite(self.upper[0]), prices, np.minimum(prices, 0.0))
        return np.where(np.isfinite(self.lower[0]), prices, np.maximum(prices, 0.0)) + 0.0


def with_whole_limits(budgets: Budgets, batches: Sequence[ArmBatch]) -> tuple[Budgets, list[Problem]]:
    """Round the limits of resources that come in whole units, with a note for each `==` that changes."""
    whole = np.ones(len(budgets), dtype=bool)
    for batch in batches:
        for use in batch.uses:
            # Relative, so that a resource measured in billionths does not pass for a whole 0.
            fractional = np.abs(use.amount - np.round(use.amount)) > 1e-12 * np.abs(use.amount)
            if fractional.any():
                used, fractional = np.broadcast_arrays(use.budget, fractional & batch.allowed)
                whole[used[fractional]] = False
    equal = (budgets.lower == budgets.upper).all(axis=0)
    upper = np.where(whole, np.floor(budgets.upper + _slack(budgets.upper)), budgets.upper)
    lower = np.where(whole, np.ceil(budgets.lower - _slack(budgets.lower)), budgets.lower)
    notes = []
    for budget in np.flatnonzero(equal & (lower != upper).any(axis=0)):
        step = np.argmax(lower[:, budget] != upper[:, budget])
        message = (
            f"'{budgets.names[budget]}' is used in whole units, so its limit of "
            f"{budgets.upper[step, budget]:.10g} is rounded down to {upper[step, budget]:.10g}"
        )
        notes.append(Problem(message, budgets.place(int(budget)), severity="note"))
    return replace(budgets, lower=np.where(equal, upper, lower) + 0.0, upper=upper + 0.0), notes


def _slack(limits: FloatArray) -> FloatArray:
    """The tolerance, widened where a limit is so large that its own rounding error is greater."""
    return np.maximum(_WHOLE, 4e-16 * np.abs(np.nan_to_num(limits, posinf=0, neginf=0)))
