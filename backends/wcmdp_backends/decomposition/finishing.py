"""From prices that are nearly right to a plan that is proved optimal.

Every class is given one *key* policy, its best at those prices. The classes that are close to a tie may
depart from theirs in the master program. At the master's prices, what the classes could gain on their own is
the duality gap. While it is too large, those with most to gain are let in too. Nothing is ever shut out
again, so this ends.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from wcmdp_backends.decomposition.master import Columns, Master
from wcmdp_backends.decomposition.newton import Estimate
from wcmdp_backends.decomposition.pricing import Pricer, Response, evenly
from wcmdp_backends.decomposition.problem import Answer, Clock
from wcmdp_backends.decomposition.ranges import Ranges
from wcmdp_backends.program import FloatArray, IntArray

P = TypeVar("P", bound=Pricer, covariant=True)

_GROWTH = 4.0
# Against the reward scale: a narrower box would be lost in the tolerance of the simplex method.
_LEAST_RADIUS = 1e-8


class Restriction(ABC, Generic[P]):
    """The part that one batch has in the master program."""

    def __init__(self, pricer: P, estimate: Estimate, steps: int, whole: bool) -> None:
        """The plan is wanted for `steps` steps. A `whole` batch had no part in the search for prices."""
        self.pricer = pricer
        self.estimate = estimate
        self.whole = whole
        self.members = np.empty(0, dtype=np.int64)
        """The classes that may depart from their keys, in ascending order."""
        self.keys = self._keys(steps)

    def _keys(self, steps: int) -> Response:
        return self.pricer.respond(
            np.arange(self.pricer.class_count), *self.estimate, rounded=True, steps=steps
        )

    def regrets(self, prices: FloatArray) -> FloatArray:
        """(class,) What each class could gain at `prices` by leaving its key."""
        if self.whole:
            return np.empty(0)
        regrets, pricer = np.zeros(self.pricer.class_count), self.pricer
        doubtful = np.flatnonzero(self.keys.margins <= self._safe_margin(prices))
        keys = self.keys if 4 * len(doubtful) > 3 * len(regrets) else self.keys.take(doubtful)
        regrets[keys.classes] = pricer.respond(keys.classes, prices).values - pricer.net_rewards(keys, prices)
        return regrets

    def widen(self, regrets: FloatArray, quota: float, prices: FloatArray) -> bool:
        """Admit up to `quota` more classes, those with most to gain at `prices`. Is anything new?"""
        if self.whole:
            return False
        regrets[self.members] = 0.0
        classes = np.flatnonzero(regrets > 1e-14 * np.abs(self.keys.values))
        if len(classes) > quota:
            classes = classes[np.argpartition(-regrets[classes], int(quota))[: int(quota)]]
        return self.admit(classes, prices, self.estimate.width)

    def _safe_margin(self, prices: FloatArray) -> float:
        """A key that led by more than this, wherever it goes, is certain to be best at `prices`."""
        return np.inf

    @abstractmethod
    def admit(self, classes: IntArray, prices: FloatArray, width: float) -> bool:
        """Let `classes` and the members do what is within `width` of best at `prices`. Is any of that new?"""

    @abstractmethod
    def columns(self, prices: FloatArray) -> Columns:
        """The variables, with gains net of `prices`."""

    @abstractmethod
    def fixed(self) -> Response:
        """What the classes do when every variable is 0."""

    @abstractmethod
    def gap(self, regrets: FloatArray, gained: float) -> float:
        """The batch's share of the gap, from its `regrets` and what its variables `gained`."""

    @abstractmethod
    def occupancy(self, values: FloatArray) -> FloatArray:
        """(step, class, action, state) The plan for these `values` of the latest columns."""


class Standard(NamedTuple):
    """How exact the plan must be, and the sizes by which that is judged."""

    gap: float
    reward_scale: float
    arms: float
    ties: float
    """How many mixed choices the first master program should take."""

    def allowed_gap(self, value: float) -> float:
        # A value that is 0, or nearly so, cannot be found to a share of itself.
        size = self.arms * self.reward_scale
        return max(self.gap * max(abs(value), 1e-4 * size), 1e-14 * size)


def finish(
    parts: Sequence[Restriction[Pricer]], ranges: Ranges, standard: Standard, master: Master, clock: Clock
) -> Answer:
    """The best plan, which breaks a budget only where that is worth the whole penalty."""
    centre, width = parts[0].estimate
    widest = ranges.most_prices - ranges.least_prices
    radius = np.maximum(2 * width * ranges.weights, _LEAST_RADIUS * standard.reward_scale)
    radius = widest if any(part.whole for part in parts) else radius
    _admit_tied(parts, standard.ties)
    classes = sum(part.pricer.class_count for part in parts)
    scales = (standard.reward_scale, max(1.0, standard.arms / classes / 1000))
    quota, growth = standard.ties / 4, _GROWTH
    while True:
        columns = [part.columns(centre) for part in parts]
        fixed = [part.fixed() for part in parts]
        uses = [part.pricer.total_use(keys, centre.shape[1]) for part, keys in zip(parts, fixed, strict=True)]
        use: FloatArray = np.sum(uses, axis=0)
        values, prices = master.solve(columns, use, ranges, (centre, radius), scales, clock)
        value, gap, regrets = sum(float(keys.rewards.sum()) for keys in fixed), 0.0, []
        for part, variables, chosen in zip(parts, columns, values, strict=True):
            added_use = _use_of(variables, chosen, centre.shape)
            added = float((variables.gains * chosen).sum() + (centre * added_use).sum())
            use, value = use + added_use, value + added
            regrets.append(part.regrets(prices))
            gap += part.gap(regrets[-1], added - float((prices * added_use).sum()))
        # The box holds a price back if its budget is broken, or has a price and yet is not used up.
        broken, unspent = ranges.excess(use) != 0, np.abs(prices * ranges.pressure(prices, use))
        confined = (broken | (unspent > standard.allowed_gap(value) * 1e-3 / max(use.size, 1))) & (
            radius < widest
        )
        gap += float(unspent.sum())
        is_close = gap <= standard.allowed_gap(value) / 2
        grown = (
            [] if is_close else [p.widen(own, quota, prices) for p, own in zip(parts, regrets, strict=True)]
        )
        if not any(grown) and not confined.any():
            occupancy = tuple(part.occupancy(chosen) for part, chosen in zip(parts, values, strict=True))
            return Answer(value, value + max(gap, 0.0), occupancy, use, prices)
        centre, radius, quota = prices, np.where(confined, growth * radius, radius), min(2 * quota, classes)
        # Where a wider box brings in nothing new, a price is on its long way to the penalty.
        growth = _GROWTH if any(grown) else _GROWTH * growth


def _admit_tied(parts: Sequence[Restriction[Pricer]], wanted: float) -> None:
    searched = [part for part in parts if not part.whole]
    ties = [float(part.keys.ties.sum()) for part in searched]
    share = 2 * wanted / max(sum(ties), 1.0)
    for part, own in zip(searched, ties, strict=True):
        tied = np.flatnonzero(part.keys.ties)
        part.admit(tied if share >= 1 else _sample(tied, part.keys.ties[tied], share * own), *part.estimate)


def _sample(classes: IntArray, ties: FloatArray, wanted: float) -> IntArray:
    """Classes with about `wanted` ties in all. The others' keys were drawn to use the right amounts.

    Like arms have equal numbers of ties. Each number gets its share, so that they do not crowd out the rest.
    """
    numbers, sizes = np.unique(ties, return_counts=True)
    chosen = [classes[:0]]
    for turn, number in enumerate(numbers[np.argsort(numbers * sizes)]):
        chosen.append(evenly(classes[ties == number], max(wanted, 0.0) / (len(numbers) - turn) / number))
        wanted -= number * len(chosen[-1])
    return np.concatenate(chosen)


def _use_of(columns: Columns, values: FloatArray, shape: tuple[int, ...]) -> FloatArray:
    starts, rows, amounts = columns.matrix
    size = shape[0] * shape[1]
    use = np.bincount(rows, amounts * values.repeat(starts[1:] - starts[:-1]), size)
    return np.asarray(use[:size], np.float64).reshape(shape)
