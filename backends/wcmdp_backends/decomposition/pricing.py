"""What the search for prices asks of a batch of arms, whether over a window or for ever."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from wcmdp_backends.decomposition.kernels.blocks import USE, Loaded, Query, Report
from wcmdp_backends.decomposition.kernels.lanes import LANES
from wcmdp_backends.decomposition.kernels.switches import Switches
from wcmdp_backends.decomposition.tables import Tables, as_table
from wcmdp_backends.decomposition.threads import share_out
from wcmdp_backends.program import FloatArray, IntArray, Matrix

# A few milliseconds: less is over before a sleeping core has joined in.
_WORK_FOR_A_THREAD = 10_000_000
_SELDOM = 1e-3
_GOLDEN = 0.618033988749895


class Response(NamedTuple):
    """What some classes do at some prices, summed over each one's arms. Arrays are (class,) unless stated."""

    classes: IntArray
    values: FloatArray
    """The best reward net of prices, with the bonus for mixing."""
    rewards: FloatArray
    margins: FloatArray
    """The least lead of a best action over its rival, in any state that the class reaches."""
    ties: FloatArray
    """In how many of those states actions are mixed."""
    use: FloatArray
    """(step, slot, class)"""
    occupancy: FloatArray
    """(step, class, action, state), for as many steps as were asked for."""
    policy: FloatArray

    def take(self, members: IntArray) -> Response:
        """Some classes' totals, without their occupancy and policy."""
        return Response(
            self.classes[members],
            self.values[members],
            self.rewards[members],
            self.margins[members],
            self.ties[members],
            self.use.take(members, axis=2),
            self.occupancy[:0],
            self.policy[:0],
        )


class Kinks(NamedTuple):
    """The mixed choices, from which the smoothed dual value has its curvature: Σ weight·effect·effectᵀ."""

    effects: Matrix
    """A column for each: how the use, by (step, budget), changes if one arm switches sides."""
    gains: FloatArray
    """What that arm gains, net of prices."""
    weights: FloatArray


class Pricer(ABC):
    """One batch of arms from one start. Prices are (step, budget)."""

    def __init__(self, arms: Tables, start: FloatArray, weights: FloatArray, threads: int) -> None:
        self.arms = arms
        self.start = start
        """(class, state)"""
        self.weights = weights
        """(step,)"""
        self.threads = threads
        self._start = as_table(start[None], np.float64)
        self._rooms: dict[int, tuple[Loaded, Any]] = {}

    @property
    def class_count(self) -> int:
        return len(self.start)

    def respond(
        self,
        classes: IntArray,
        prices: FloatArray,
        width: float = 0.0,
        rounded: bool = False,
        steps: int = 0,
        with_policy: bool = False,
    ) -> Response:
        """The best policies, mixing actions within `width` of each other; and their first `steps` steps."""
        arms, count = self.arms, len(classes)
        blocks = -(-count // LANES)
        shape = (count, arms.actions, arms.states)
        occupancy, policy = np.empty((steps, *shape)), np.empty((len(prices) * with_policy, *shape))
        totals = np.empty((USE + len(prices) * arms.slots, blocks, LANES))
        moves = arms.actions * arms.states
        report = Report(totals, *(array.reshape(len(array), count, moves) for array in (occupancy, policy)))
        query = Query(classes, self._start, prices, width, rounded)
        shares = min(self.threads, blocks, count * self._work // _WORK_FOR_A_THREAD)

        def fill(thread: int, first: int, end: int) -> None:
            if thread not in self._rooms:
                self._rooms[thread] = Loaded.room_for(arms), self._new_room()
            self._fill(query, report, *self._rooms[thread], first, end)

        share_out(fill, blocks, shares)
        rows = totals.reshape(len(totals), blocks * LANES)[:, :count]
        use = rows[USE:].reshape(len(prices), arms.slots, count)
        return Response(classes, *rows[:USE], use, occupancy, policy)  # type: ignore[call-arg]

    def total_use(self, response: Response, budget_count: int) -> FloatArray:
        """(step, budget)"""
        total = np.zeros((len(response.use), budget_count))
        for slot, budgets in enumerate(self._budgets(response.classes)):
            if len(budgets) == 1:
                total[:, budgets[0]] += response.use[:, slot].sum(axis=1)
            else:
                total += [np.bincount(budgets, use, budget_count) for use in response.use[:, slot]]
        return total

    def net_rewards(self, response: Response, prices: FloatArray) -> FloatArray:
        """(class,) What the policies of `response` earn at other `prices`."""
        net = response.rewards.copy()
        for slot, budgets in enumerate(self._budgets(response.classes)):
            for use, step_prices in zip(response.use[:, slot], prices, strict=True):
                net -= use * step_prices[budgets]
        return net

    def kinks(self, classes: IntArray, prices: FloatArray, width: float, wanted: float) -> Kinks:
        """If the classes have far more than are `wanted`, a sample stands for them, drawn by their arms."""
        mixed = self.respond(classes, prices, width, steps=len(prices), with_policy=True)
        switches, arms = _mixed_choices(mixed)
        # In a large arm, most mixed choices lie in states that it hardly ever reaches.
        if len(arms) > 2 * wanted or 2 * np.count_nonzero(arms * wanted < _SELDOM * arms.sum()) > len(arms):
            chances = np.minimum(arms * (wanted / arms.sum()), 1.0)
            drawn = np.flatnonzero(np.diff((0.5 + np.cumsum(chances)).astype(np.int64), prepend=0))
            switches, arms = Switches._make(array[drawn] for array in switches), arms[drawn] / chances[drawn]
        return Kinks(
            *self._effects(mixed, switches, prices), arms / (2 * width * self.weights[switches.steps])
        )

    def _budgets(self, classes: IntArray) -> Sequence[IntArray]:
        """For each slot, each class's budget; or just one, if they all have the same."""
        return [budgets if len(budgets) == 1 else budgets[classes] for budgets in self.arms.budgets[0].T]

    @property
    @abstractmethod
    def _work(self) -> int:
        """Roughly the multiplications that one class takes."""

    @abstractmethod
    def _new_room(self) -> Any:
        """Blocks for one thread's kernel to work in."""

    @abstractmethod
    def _fill(self, query: Query, report: Report, loaded: Loaded, room: Any, first: int, end: int) -> None:
        """Run the kernel on some blocks."""

    @abstractmethod
    def _effects(self, mixed: Response, switches: Switches, prices: FloatArray) -> tuple[Matrix, FloatArray]:
        """The `effects` and `gains` of `Kinks`."""


def evenly(items: IntArray, count: float) -> IntArray:
    """About `count` of `items`, spread evenly, but with no period that could fall in step with theirs."""
    if len(items) <= count:
        return items
    places = np.arange(int(count) + 1)
    chosen = ((places + places * _GOLDEN % 1) * (len(items) / len(places))).astype(np.int64)
    return items[chosen[np.append(True, chosen[1:] > chosen[:-1])]]


def side_by_side(matrices: Sequence[Matrix]) -> Matrix:
    if len(matrices) == 1:
        return matrices[0]
    lengths = np.concatenate([[0], *(matrix.starts[1:] - matrix.starts[:-1] for matrix in matrices)])
    return Matrix(
        np.cumsum(lengths),
        np.concatenate([matrix.rows for matrix in matrices]),
        np.concatenate([matrix.values for matrix in matrices]),
    )


def _mixed_choices(mixed: Response) -> tuple[Switches, FloatArray]:
    """Wherever an action shares arms with those before it: the switch to it, and the arms at stake."""
    occupancy = mixed.occupancy
    contested = np.zeros(occupancy.shape, dtype=bool)
    taken = earlier = occupancy[:, :, 0] > 0
    for action in range(1, occupancy.shape[2]):
        taken = occupancy[:, :, action] > 0
        contested[:, :, action] = taken & earlier
        earlier = earlier | taken
    steps, members, actions, states = np.unravel_index(np.flatnonzero(contested), contested.shape)
    arms = occupancy[steps, members, :, states]
    rivals = np.where(np.arange(arms.shape[1]) < actions[:, None], arms, 0.0)
    total = rivals.sum(axis=1)
    shifts = rivals / -total[:, None]
    shifts[np.arange(len(shifts)), actions] = 1.0
    switches = Switches._make(map(np.ascontiguousarray, (steps, members, states, shifts)))
    return switches, total + occupancy[steps, members, actions, states]
