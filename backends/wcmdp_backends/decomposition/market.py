"""The smoothed dual value, from passes over only those classes whose choice is still in doubt."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wcmdp_backends.decomposition.pricing import Kinks, Pricer, Response, evenly, side_by_side
from wcmdp_backends.decomposition.ranges import Ranges
from wcmdp_backends.program import FloatArray, IntArray

_FEWEST_TO_FREEZE = 4000
# In widths: how far prices may move before frozen classes are priced again, and the margin that is then safe.
_REACH, _SAFE_MARGIN = 2.0, 4.0
# More kinks give a truer curvature, but should cost less than the pass over the classes that they may save.
_KINKS_PER_PRICE, _CLASSES_PER_KINK, _MOST_KINKS = (70, 300), 16, 200_000


class Quote(NamedTuple):
    """The smoothed dual at some prices."""

    prices: FloatArray
    width: float
    value: float
    use: FloatArray
    ties: float
    responses: list[Response]


class _Level(NamedTuple):
    """The classes to price while prices stay within `reach` of `centre`, and the others' totals."""

    classes: list[IntArray]
    reward: float
    use: FloatArray
    centre: FloatArray
    reach: float


class Market:
    """With a `share` below 1, a sample of the classes stands for them all.

    Freezing rests on a rule of thumb. A class frozen wrongly costs time only: the final plan is proved
    afresh.
    """

    def __init__(self, pricers: Sequence[Pricer], ranges: Ranges, share: float = 1.0) -> None:
        self._pricers = pricers
        self._ranges = ranges
        self.class_count = sum(pricer.class_count for pricer in pricers)
        classes = [evenly(np.arange(pricer.class_count), share * pricer.class_count) for pricer in pricers]
        self._factors = [
            pricer.class_count / len(some) for pricer, some in zip(pricers, classes, strict=True)
        ]
        nothing = np.zeros(ranges.lower.shape)
        self._levels = [_Level(classes, 0.0, nothing, nothing, np.inf)]

    def quote(self, prices: FloatArray, width: float) -> Quote:
        while (
            len(self._levels) > 1 and self._distance(prices, self._levels[-1].centre) > self._levels[-1].reach
        ):
            self._levels.pop()
        level = self._levels[-1]
        pairs = zip(self._pricers, level.classes, strict=True)
        responses = [pricer.respond(classes, prices, width) for pricer, classes in pairs]
        value = level.reward - float((prices * level.use).sum()) + self._ranges.worth(prices)
        value += self._total([response.values for response in responses])
        ties = sum(float(response.ties.sum()) for response in responses)
        quote = Quote(prices, width, value, level.use + self._total_use(responses), ties, responses)
        if sum(map(len, level.classes)) >= _FEWEST_TO_FREEZE:
            self._freeze(quote)
        return quote

    def kinks(self, quote: Quote) -> Kinks:
        """From a sample of the classes that mix actions, if they are many."""
        priced = sum(len(response.classes) for response in quote.responses)
        fewest, most = (count * quote.prices.size for count in _KINKS_PER_PRICE)
        wanted = min(max(fewest, priced / _CLASSES_PER_KINK), most, _MOST_KINKS)
        share = wanted / max(quote.ties, 1.0)
        parts = []
        for pricer, response, factor in zip(self._pricers, quote.responses, self._factors, strict=True):
            tied = response.classes[response.ties > 0]
            sample = evenly(tied, share * len(tied))
            effects, gains, weights = pricer.kinks(sample, quote.prices, quote.width, wanted)
            parts.append(Kinks(effects, gains, weights * (factor * len(tied) / max(len(sample), 1))))
        return Kinks(
            side_by_side([part.effects for part in parts]),
            np.concatenate([part.gains for part in parts]),
            np.concatenate([part.weights for part in parts]),
        )

    def _freeze(self, quote: Quote) -> None:
        level = self._levels[-1]
        members = [
            np.flatnonzero(response.margins < _SAFE_MARGIN * quote.width) for response in quote.responses
        ]
        if 2 * sum(map(len, members)) > sum(map(len, level.classes)):
            return
        doubtful = [response.take(some) for response, some in zip(quote.responses, members, strict=True)]
        reward = self._total([r.rewards for r in quote.responses]) - self._total(
            [r.rewards for r in doubtful]
        )
        use = quote.use - self._total_use(doubtful)
        classes = [response.classes for response in doubtful]
        self._levels.append(_Level(classes, level.reward + reward, use, quote.prices, _REACH * quote.width))

    def _distance(self, prices: FloatArray, others: FloatArray) -> float:
        return float((np.abs(prices - others) / self._ranges.weights).max())

    def _total(self, by_batch: Sequence[FloatArray]) -> float:
        return sum(factor * float(array.sum()) for factor, array in zip(self._factors, by_batch, strict=True))

    def _total_use(self, responses: Sequence[Response]) -> FloatArray:
        total = np.zeros(self._ranges.lower.shape)
        for pricer, response, factor in zip(self._pricers, responses, self._factors, strict=True):
            total += factor * pricer.total_use(response, self._ranges.lower.shape[1])
        return total
