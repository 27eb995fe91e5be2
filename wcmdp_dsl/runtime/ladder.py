"""Fixed priorities for handing out a resource, one step up at a time.

Each row (a cell, or a cohort) has a *ladder* of actions in order of use. A *rung* is the step from one to the
next, and its priority is what the step is worth for each unit that it uses. Arms start at the foot, and the
rungs are climbed in order of priority for as long as that pays and the budget allows, or the budget demands.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wcmdp_dsl.model import FloatArray, IntArray, Model

_DIGITS = 9
"""Priorities that agree this far, relative to the rewards, are a tie, whichever solver found them."""
_TINY = 1e-30


class Ladders(NamedTuple):
    actions: IntArray
    """(row, level) A short ladder repeats its top action."""
    budgets: IntArray
    """(row,) The one budget that the row draws on."""
    floors: FloatArray
    """(row,) The use at the foot, in units of the budget's largest use."""
    sizes: FloatArray
    """(row, rung) What each rung adds to the use, in the same units."""
    priorities: FloatArray
    """(row, rung) Never rising along a ladder."""
    ranks: IntArray
    """(row, rung) Each rung's place in the order: by budget, then by priority."""

    @classmethod
    def of(
        cls,
        model: Model,
        budgets: IntArray,
        actions: IntArray,
        uses: FloatArray,
        priorities: FloatArray,
        tie_breaks: FloatArray | None = None,
    ) -> Ladders:
        """`uses` is (row, action). Ties go to the higher `tie_breaks` (row, rung), then the earlier row."""
        units = model.largest_uses[budgets, None]
        heights = np.take_along_axis(uses, actions, axis=1) / units

        def rounded(worths: FloatArray) -> FloatArray:
            return np.minimum.accumulate(np.round(worths * units / model.reward_scale, _DIGITS), axis=1)

        keys = [-rounded(worths).ravel() for worths in (tie_breaks, priorities) if worths is not None]
        priorities = np.where(keys[-1].reshape(priorities.shape) == 0, 0.0, priorities)
        if len(model.budgets) > 1:
            keys.append(np.repeat(budgets, priorities.shape[1]))
        ranks = np.empty(priorities.shape, dtype=np.int64)
        ranks.put(np.lexsort(keys), np.arange(ranks.size))
        return cls(actions, budgets, heights[:, 0], np.diff(heights), priorities, ranks)

    @classmethod
    def of_values(cls, model: Model, budgets: IntArray, uses: FloatArray, values: FloatArray) -> Ladders:
        """The ladders that make the most of `values` (row, action), which is -∞ where not allowed.

        They follow the upper concave hull of value against use, so climbing solves the one-step program.
        """
        rows = np.arange(len(values))
        uses = np.where(values > -np.inf, uses, np.inf)
        actions = np.empty(values.shape, dtype=np.int64)
        actions[:, 0] = np.where(uses == uses.min(axis=1, keepdims=True), values, -np.inf).argmax(axis=1)
        priorities = np.empty((len(values), values.shape[1] - 1))
        for rung in range(priorities.shape[1]):
            here = rows, actions[:, rung]
            slopes = slopes_between(uses - uses[here][:, None], values - values[here][:, None])
            steepest = priorities[:, rung] = slopes.max(axis=1)
            nearest = np.where(slopes == steepest[:, None], uses, np.inf).argmin(axis=1)
            actions[:, rung + 1] = np.where(steepest > -np.inf, nearest, actions[:, rung])
        return cls.of(model, budgets, actions, uses, priorities)

    @classmethod
    def from_tables(cls, tables: Mapping[str, NDArray[Any]]) -> Ladders:
        return cls._make(tables[name] for name in cls._fields)

    def take(self, rows: IntArray) -> Ladders:
        return Ladders._make([array.take(rows, axis=0) for array in self])


def slopes_between(more_use: FloatArray, more_value: FloatArray) -> FloatArray:
    """The value gained for each unit used; -∞ unless the use rises by a finite amount."""
    rises = (more_use > 0) & (more_use < np.inf)
    return np.divide(more_value, more_use, out=np.full(rises.shape, -np.inf), where=rises)


class Climb:
    """The rungs of some ladders, lined up once to serve any counts. The limits are in the ladders' units."""

    def __init__(self, ladders: Ladders, lower: FloatArray, upper: FloatArray) -> None:
        self._ladders, self._lower, self._upper = ladders, lower, upper
        row_count, width = ladders.actions.shape
        order = ladders.ranks.ravel().argsort()
        self._rows = order // max(1, width - 1)
        self._budgets = ladders.budgets.take(self._rows)
        self._sizes = ladders.sizes.take(order)
        self._pays = ladders.priorities.take(order) > 0
        self._has_floors = bool(ladders.floors.any())
        # A rung that uses nothing and comes just as the budget runs out is climbed if it pays.
        free = self._sizes == 0
        self._nudges = np.where(self._pays, 1e-9, -1e-9) * free if free.any() else None
        self._divisors = np.maximum(self._sizes, _TINY)
        # Where the arms of each rung come from and go to, in the flattened decision.
        slots = ladders.actions + np.arange(0, row_count * width, width)[:, None]
        self._feet, self._below, self._above = (
            slots[:, 0],
            slots[:, :-1].take(order),
            slots[:, 1:].take(order),
        )

    def decide(self, counts: NDArray[Any]) -> tuple[FloatArray, bool]:
        """The fractional decision (row, action) for `counts` (row,), and whether it keeps the limits."""
        ladders, budgets, lower, upper = self._ladders, self._budgets, self._lower, self._upper
        counts = counts.astype(np.float64, copy=False)
        if self._has_floors:
            least = np.bincount(ladders.budgets, counts * ladders.floors, len(upper))
            lower, upper = lower - least, upper - least
        arms = counts.take(self._rows)
        needs = arms * self._sizes
        most = np.bincount(budgets, needs, len(upper))
        room = np.minimum(np.maximum(np.bincount(budgets, needs * self._pays, len(upper)), lower), upper)
        # One running sum serves all budgets: each one's room starts where the rungs of those before it end.
        left = (room if len(upper) == 1 else (room + (most.cumsum() - most)).take(budgets)) - needs.cumsum()
        if self._nudges is not None:
            left += self._nudges
        climbed = np.maximum(arms + np.minimum(left / self._divisors, 0.0), 0.0)
        decision = np.zeros(ladders.actions.size)
        decision.put(self._feet, counts)
        decision += np.bincount(self._above, climbed, len(decision))
        decision -= np.bincount(self._below, climbed, len(decision))
        return decision.reshape(ladders.actions.shape), not np.count_nonzero((room < 0) | (room > most))
