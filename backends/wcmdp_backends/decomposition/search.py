"""One solve, from first prices to a proved plan, or to the reason why there is none."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from wcmdp_backends.decomposition.finishing import Restriction, Standard, finish
from wcmdp_backends.decomposition.market import Market
from wcmdp_backends.decomposition.master import Master
from wcmdp_backends.decomposition.newton import Estimate, Goal, Memory, estimate_prices
from wcmdp_backends.decomposition.pricing import Pricer
from wcmdp_backends.decomposition.problem import Answer, Clock, Infeasible
from wcmdp_backends.decomposition.ranges import Ranges
from wcmdp_backends.program import FloatArray, SolverError

# Against the most that an arm can earn. A larger penalty is tried only if a smaller one is not enough.
_PENALTIES = (1e2, 1e5, 1e8)
_FIRST_WIDTH, _LEAST_WIDTH = 0.2, 1e-9
# Against the noise that a step adds to the prices, which is about the root of budgets over classes.
_WARM_WIDTH = 0.35
# The mixed choices that are left to the master program.
_TIES, _TIES_PER_PRICE = 70, 8
_SAMPLE_RATIO, _SMALLEST_SAMPLE, _SAMPLE_PER_BUDGET = 16, 1000, 100


class Task(ABC):
    """Batches of arms from their starts, within budgets (step, budget) that are in their own units."""

    def __init__(
        self,
        pricers: Sequence[Pricer],
        lower: FloatArray,
        upper: FloatArray,
        reward_scale: float,
        most_earned: float,
    ) -> None:
        """`most_earned` is a bound on the size of one arm's whole reward."""
        self.pricers = pricers
        self.lower, self.upper = lower, upper
        self.reward_scale = reward_scale
        self.most_earned = most_earned

    @abstractmethod
    def is_whole(self, batch: int) -> bool:
        """Whether the master program should take the batch as it is, with no search for prices."""

    @abstractmethod
    def restrict(self, batch: int, estimate: Estimate, steps: int) -> Restriction[Pricer]:
        """The batch's part in the master program."""

    @abstractmethod
    def unrewarded(self, length: int) -> Task:
        """The first `length` steps, with nothing to earn."""


class Search:
    def __init__(self, gap: float, master: Master, clock: Clock, memory: Memory | None = None) -> None:
        """`memory` is of earlier searches that also started from likely prices."""
        self._gap, self._master, self._clock, self._memory = gap, master, clock, memory

    def solve(self, task: Task, prices: FloatArray | None, steps: int) -> Answer:
        """The best plan's first `steps` steps, starting from likely `prices`. Raises `Infeasible`."""
        for attempt, penalty in enumerate(_PENALTIES):
            ranges = _ranges(task, penalty * task.most_earned)
            answer = self._penalised(task, ranges, prices, steps, may_give_up=not attempt)
            if answer is not None and not ranges.excess(answer.use).any():
                return answer
            if not attempt and (length := self._shortest_infeasible(task)):
                raise self._conflict(task, length)
        raise SolverError(
            "decomposition finds no plan within the budgets, and none that misses them measurably",
            "a limit may lie just at the edge of what is possible: loosen it a little, or try another solver",
        )

    def _penalised(
        self, task: Task, ranges: Ranges, prices: FloatArray | None, steps: int, may_give_up: bool = False
    ) -> Answer | None:
        """The best plan that may pay to break budgets; or None, if it must and `may_give_up`."""
        arms = sum(float(pricer.start.sum()) for pricer in task.pricers)
        standard = Standard(self._gap, task.reward_scale, arms, _TIES + _TIES_PER_PRICE * task.lower.size)
        least_value = -2 * arms * task.most_earned if may_give_up else -np.inf
        goal = Goal(standard.ties, self._gap / 20, _LEAST_WIDTH * task.reward_scale, least_value)
        estimate = self._estimate(task, ranges, prices, goal)
        if estimate is None:
            return None
        parts = [task.restrict(batch, estimate, steps) for batch in range(len(task.pricers))]
        return finish(parts, ranges, standard, self._master, self._clock)

    def _estimate(self, task: Task, ranges: Ranges, prices: FloatArray | None, goal: Goal) -> Estimate | None:
        """Without `prices` to start from, ever larger samples of the classes provide them."""
        pricers = [pricer for batch, pricer in enumerate(task.pricers) if not task.is_whole(batch)]
        estimate = Estimate(np.zeros(task.lower.shape), _FIRST_WIDTH * task.reward_scale)
        if not pricers or not task.lower.size:
            return estimate._replace(width=0.0)
        classes, budgets = sum(pricer.class_count for pricer in pricers), task.lower.shape[1]
        if prices is not None:
            width = task.reward_scale * min(_FIRST_WIDTH, _WARM_WIDTH * math.sqrt(budgets / classes))
            return estimate_prices(
                Market(pricers, ranges), ranges, Estimate(prices, width), goal, self._clock, self._memory
            )
        smallest = max(_SMALLEST_SAMPLE, _SAMPLE_PER_BUDGET * budgets)
        for level in range(int(math.log(classes / smallest, _SAMPLE_RATIO)), 0, -1):
            share = float(_SAMPLE_RATIO) ** -level
            # A sample's prices are off by about the inverse root of its size, whatever the width.
            rough = goal._replace(least_width=task.reward_scale * math.sqrt(budgets / (share * classes)))
            estimate = (
                estimate_prices(Market(pricers, ranges, share), ranges, estimate, rough, self._clock)
                or estimate
            )
        return estimate_prices(Market(pricers, ranges), ranges, estimate, goal, self._clock)

    def _nearest(
        self, task: Task, length: int, penalties: float | FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """The excess and the prices of the plan for `length` steps that pays least for breaking budgets."""
        task = task.unrewarded(length)
        ranges = _ranges(task, penalties)
        answer = self._penalised(task, ranges, None, 1)
        assert answer is not None
        return ranges.excess(answer.use), answer.prices

    def _is_feasible(self, task: Task, length: int) -> bool:
        return not self._nearest(task, length, 1.0)[0].any()

    def _shortest_infeasible(self, task: Task) -> int | None:
        """The fewest steps that cannot all be kept. Short trials come first, being far cheaper."""
        low = high = 1
        while self._is_feasible(task, high):
            if high == len(task.lower):
                return None
            low, high = high + 1, min(2 * high, len(task.lower))
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if self._is_feasible(task, middle) else (low, middle)
        return low

    def _conflict(self, task: Task, length: int) -> Infeasible:
        """By how much the last of `length` steps cannot be kept, after those before it."""
        for earlier in (1e4, 1.0):
            excess, prices = self._nearest(
                task, length, np.where(np.arange(length) < length - 1, earlier, 1.0)[:, None]
            )
            if excess.any():
                break
        step = int(np.flatnonzero(excess.any(axis=1))[-1])
        return Infeasible(step, excess[step], np.abs(prices[step]) > 1e-7)


def _ranges(task: Task, penalty: float | FloatArray) -> Ranges:
    return Ranges(task.lower, task.upper, task.pricers[0].weights, penalty)
