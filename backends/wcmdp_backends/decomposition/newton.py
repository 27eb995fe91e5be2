"""Prices that are nearly right, by Newton's method on a dual value whose corners are rounded off.

The dual value is convex and piecewise linear, with a corner wherever two actions tie in some state of some
class. Mixing the actions that are within a *width* of each other makes it smooth. The width shrinks as the
prices settle, until so few choices are mixed that a small linear program can settle them exactly.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from wcmdp_backends.decomposition.kernels.curvature import solve_curved
from wcmdp_backends.decomposition.market import Market, Quote
from wcmdp_backends.decomposition.pricing import Kinks
from wcmdp_backends.decomposition.problem import Clock
from wcmdp_backends.decomposition.ranges import Ranges
from wcmdp_backends.program import FloatArray

_MOST_STEPS, _MOST_RETREATS = 60, 5
# Ties among like arms never thin out, and can hide that the other prices have too few left to steer by. So
# the search also ends once prices have been near for some steps without the width halving.
_NEAR, _MOST_IDLE_STEPS = 0.8, 4
# But while most classes mix actions the master would have to take them all, so the width is halved instead.
_CROWD, _MOST_SETBACKS = 10, 3
_FIRST_RADIUS = 4.0
_FASTEST_SHRINK = 0.1
# Prices count as settled once Newton's correction is this share of the width.
_SETTLED = 0.5
# An old curvature is kept while ties drift less than this from their trend, and the width shrinks briskly.
_MOST_DRIFT, _BRISK_SHRINK = 0.25, 0.6


class Estimate(NamedTuple):
    prices: FloatArray
    width: float
    """In the terms of each price's own step. The prices are right to about this."""


class Goal(NamedTuple):
    """The width need shrink no further once either of the first two is reached."""

    ties: float
    """So few choices are mixed."""
    loss: float
    """Mixing loses so little: this share of the dual value."""
    least_width: float
    least_value: float
    """A dual value below this proves that no plan keeps the budgets."""


class Memory:
    """The curvature at the first width. It changes little from one decision to the next."""

    curvature: Curvature | None = None


def estimate_prices(
    market: Market, ranges: Ranges, guess: Estimate, goal: Goal, clock: Clock, memory: Memory | None = None
) -> Estimate | None:
    """Improve on `guess`. Returns None if no plan keeps the budgets."""
    quote = market.quote(ranges.clip(guess.prices), guess.width)
    pressure = ranges.pressure(quote.prices, quote.use)
    radius = _FIRST_RADIUS * quote.width * ranges.weights
    memory = memory or Memory()
    kept = memory.curvature
    idle_steps, aim, setbacks = 0, quote.width / 2, 0
    for _ in range(_MOST_STEPS):
        clock.tick()
        if quote.value < goal.least_value:
            return None
        curvature = kept if kept and kept.serves(quote) else Curvature(market.kinks(quote), quote)
        is_fresh, free = curvature is not kept, (pressure != 0) | (quote.prices != 0)
        if quote.width == guess.width:
            memory.curvature = curvature
        equations = _Equations(curvature, pressure, radius, free, ranges.weights)
        change = equations.solve(pressure)
        error = equations.typical(change / quote.width)
        needed = _needed_shrink(quote, curvature.loss(quote), goal)
        is_last = error <= min(needed, _SETTLED) and needed >= _FASTEST_SHRINK
        shrink = min(1.0, needed if is_last else max(error / _SETTLED, needed, _FASTEST_SHRINK))
        if idle_steps > _MOST_IDLE_STEPS and not is_last:
            shrink = min(shrink, 0.5)
        if shrink < 1 and is_fresh:
            change += (1 - shrink) * equations.solve(curvature.pull)
        if is_last:
            return Estimate(ranges.moved(quote.prices, change, pressure), shrink * quote.width)
        idle_steps, aim = (0, quote.width / 2) if quote.width <= aim else (idle_steps + (error < _NEAR), aim)
        is_crowded = quote.ties > max(market.class_count, _CROWD * goal.ties)
        if idle_steps > _MOST_IDLE_STEPS and not is_crowded:
            break
        better = _descend(market, ranges, quote, pressure, change, shrink, _MOST_RETREATS if is_fresh else 1)
        if better is None and is_fresh:
            setbacks += 1
            if not is_crowded or setbacks > _MOST_SETBACKS:
                break
            radius = np.minimum(radius, quote.width * ranges.weights) / _FIRST_RADIUS
        kept = curvature if better and (is_fresh or shrink <= _BRISK_SHRINK) else None
        if better is None:
            continue
        new_pressure = ranges.pressure(better.prices, better.use)
        radius = _next_radius(radius, np.abs(better.prices - quote.prices), pressure, new_pressure)
        radius = np.maximum(radius * (better.width / quote.width), better.width * ranges.weights)
        quote, pressure = better, new_pressure
    return Estimate(quote.prices, quote.width)


class Curvature:
    """What the kinks of one quote say about the dual value."""

    def __init__(self, kinks: Kinks, quote: Quote) -> None:
        self.kinks, self._ties, self._width = kinks, quote.ties, quote.width
        (starts, rows, values), size = kinks.effects, quote.prices.size
        lengths = starts[1:] - starts[:-1]
        weighted = kinks.weights.repeat(lengths) * values
        self.diagonal = np.bincount(rows, weighted * values, size)
        pull = np.bincount(rows, weighted * kinks.gains.repeat(lengths), size)
        self.pull = np.asarray(pull, np.float64).reshape(quote.prices.shape)
        """The pressure toward prices at which the mixed choices tie exactly.

        Where many arms are alike, their mixture must stay as it is, so their lead must shrink with the width.
        """
        self._loss = float(kinks.weights @ kinks.gains**2)

    def loss(self, quote: Quote) -> float:
        """About what mixing loses at the width of `quote`."""
        return self._loss * (quote.width / self._width) ** 2

    def serves(self, quote: Quote) -> bool:
        """Whether it still holds: ties have thinned out with the width, as among arms that differ."""
        expected = self._ties * quote.width / self._width
        return self.pull.shape == quote.prices.shape and abs(quote.ties - expected) < _MOST_DRIFT * expected


class _Equations:
    """Curvature times change = pressure, for the `free` prices; damped to stay within `radius`."""

    def __init__(
        self,
        curvature: Curvature,
        pressure: FloatArray,
        radius: FloatArray,
        free: np.ndarray,
        sizes: FloatArray,
    ) -> None:
        self._kinks, self._radius, self._free, self._sizes = curvature.kinks, radius, free, sizes
        diagonal = curvature.diagonal
        self._damping = (np.abs(pressure) / radius).ravel() + 1e-6 * diagonal
        diagonal = diagonal + self._damping
        self._scaling = np.divide(free.ravel(), diagonal, out=np.zeros(len(diagonal)), where=diagonal > 0)

    def solve(self, pressure: FloatArray) -> FloatArray:
        room = np.zeros((4, pressure.size))
        room[0] = pressure.ravel()
        solve_curved(
            self._kinks.effects, self._kinks.weights, self._damping, self._scaling, self._sizes.ravel(), room
        )
        return np.minimum(np.maximum(room[1].reshape(pressure.shape), -self._radius), self._radius)

    def typical(self, change: FloatArray) -> float:
        """The root mean square of the free prices' `change`, in which a few stragglers count for little."""
        squares = np.minimum((change / self._sizes) ** 2, 4.0)
        return float(np.sqrt(squares.sum() / max(np.count_nonzero(self._free), 1)))


def _needed_shrink(quote: Quote, loss: float, goal: Goal) -> float:
    """The share of the present width at which the goal should be met."""
    by_loss = goal.loss * abs(quote.value) / loss if loss else 1.0
    return max(goal.ties / max(quote.ties, 1.0), by_loss, goal.least_width / quote.width)


def _descend(
    market: Market,
    ranges: Ranges,
    quote: Quote,
    pressure: FloatArray,
    change: FloatArray,
    shrink: float,
    tries: int,
) -> Quote | None:
    """Go as much of the way as lowers the dual value, if any does."""
    share = 1.0
    for _ in range(tries):
        prices = ranges.moved(quote.prices, share * change, pressure)
        trial = market.quote(prices, quote.width * (1 - share * (1 - shrink)))
        if trial.value <= quote.value + 1e-13 * abs(quote.value):
            return trial
        share /= 3
    return None


def _next_radius(radius: FloatArray, moved: FloatArray, before: FloatArray, after: FloatArray) -> FloatArray:
    """Let a price that keeps its direction move further, and rein in one that overshot."""
    remains = np.divide(after, before, out=np.zeros(before.shape), where=before != 0)
    return np.where(remains < -0.5, moved / 2, np.where(remains > 0.1, np.maximum(radius, 4 * moved), radius))
