"""The two problems that the decomposition solves."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from wcmdp_backends.decomposition.finishing import Restriction
from wcmdp_backends.decomposition.kernels.induction import Span
from wcmdp_backends.decomposition.kernels.lanes import LANES
from wcmdp_backends.decomposition.master import Master
from wcmdp_backends.decomposition.newton import Estimate, Memory
from wcmdp_backends.decomposition.problem import Answer, Clock, Infeasible, Settings, System
from wcmdp_backends.decomposition.search import Search, Task
from wcmdp_backends.decomposition.stationary import StationaryPricer, StationaryRestriction
from wcmdp_backends.decomposition.tables import Tables, as_table, reward_table
from wcmdp_backends.decomposition.threads import core_count
from wcmdp_backends.decomposition.window import WindowPricer, WindowRestriction
from wcmdp_backends.program import FloatArray

Watcher = Callable[[float], None]

# With so few choices in all, the master program alone is quickest.
_FEW_SWITCHES, _FEW_STATIONARY_CLASSES = 150, 12
_MOST_DENSE_STATES = {False: 200, True: 1000}
# Later steps weigh nothing either way, and this keeps their weights from becoming 0.
_LEAST_WEIGHT = 1e-30


def solve_stationary(
    system: System,
    starts: Sequence[FloatArray],
    discount: float,
    settings: Settings,
    watcher: Watcher | None = None,
) -> Answer:
    """The best occupancy y with Σ_a y - γ·push(y) = (1 - γ)·start, for `starts` (class, state) by batch.

    With γ = 1, only each class's number of arms matters. Raises `Infeasible` or `SolverError`.
    """
    batches, threads = (
        [Tables.of(arms, system.units) for arms in system.batches],
        settings.threads or core_count(),
    )
    pairs = zip(batches, starts, strict=True)
    pricers = [StationaryPricer(arms, start, discount, system.reward_scale, threads) for arms, start in pairs]
    task = _StationaryTask(pricers, *_limits(system, 0, 1), system.reward_scale, system.reward_scale)
    return _solve(system, Search(settings.gap, Master(), Clock(settings.time_limit, watcher)), task, None, 1)


class WindowSolver:
    """Plans the same steps again and again. The k-th weighs γ^k, and the terminal values γ^length."""

    def __init__(
        self,
        system: System,
        steps: range,
        discount: float,
        terminals: Sequence[FloatArray],
        openings: Sequence[FloatArray] | None,
        settings: Settings,
    ) -> None:
        """By batch: `terminals` (class, state), and any first rewards, `openings` (class, action, state)."""
        self._system, self._steps, self._settings = system, steps, settings
        self._batches = [Tables.of(arms, system.units) for arms in system.batches]
        self._terminals = [as_table(terminal[None], np.float64) for terminal in terminals]
        self._openings = [
            reward_table(
                opening[None], arms.allowed[min(steps.start, len(arms.allowed) - 1)][None], *opening.shape[1:]
            )
            for arms, opening in zip(system.batches, openings or (), strict=False)
        ]
        self._weights = np.maximum(discount ** np.arange(len(steps) + 1.0), _LEAST_WEIGHT)
        largest = max(
            max(float(array.max()), -float(array.min())) for array in (*terminals, *(openings or ()))
        )
        self._most_earned = system.reward_scale * float(self._weights.sum()) + 2 * largest
        self._master, self._memory = Master(), Memory()

    def forget(self) -> None:
        """Let no earlier solve bear on how the next one settles ties."""
        self._memory = Memory()

    def solve(
        self,
        starts: Sequence[FloatArray],
        skip: int = 0,
        prices: FloatArray | None = None,
        wanted: int | None = None,
        watcher: Watcher | None = None,
    ) -> Answer:
        """The first `wanted` steps of the best plan for arms that enter at step `skip`, which weighs 1.

        `prices` (step, budget), for the steps that remain, only speed it up. Raises `Infeasible` or
        `SolverError`.
        """
        steps, threads = self._steps[skip:], self._settings.threads or core_count()
        pricers = []
        for batch, start in enumerate(starts):
            arms = self._batches[batch].from_step(steps.start)
            opening = arms.rewards if skip or not self._openings else self._openings[batch]
            span = Span(self._weights[: len(steps) + 1], opening, self._terminals[batch])
            pricers.append(WindowPricer(arms, start, span, threads))
        system = self._system
        task = _WindowTask(
            pricers, *_limits(system, steps.start, len(steps)), system.reward_scale, self._most_earned
        )
        search = Search(
            self._settings.gap, self._master, Clock(self._settings.time_limit, watcher), self._memory
        )
        return _solve(system, search, task, prices, wanted or len(steps))


class _StationaryTask(Task):
    pricers: Sequence[StationaryPricer]

    def is_whole(self, batch: int) -> bool:
        classes = sum(pricer.class_count for pricer in self.pricers)
        return classes <= _FEW_STATIONARY_CLASSES or self._is_large(batch)

    def restrict(self, batch: int, estimate: Estimate, steps: int) -> Restriction[StationaryPricer]:
        if self._is_large(batch):
            from wcmdp_backends.decomposition.mixtures import Mixture

            return Mixture(self.pricers[batch], estimate)
        return StationaryRestriction(self.pricers[batch], estimate, steps, self.is_whole(batch))

    def _is_large(self, batch: int) -> bool:
        """The kernel holds dense matrices for a block of classes, however few there are."""
        pricer = self.pricers[batch]
        return pricer.arms.states > _MOST_DENSE_STATES[pricer.class_count > LANES]

    def unrewarded(self, length: int) -> Task:
        pricers = [
            StationaryPricer(p.arms.unrewarded(), p.start, p.discount, 1.0, p.threads) for p in self.pricers
        ]
        return _StationaryTask(pricers, self.lower, self.upper, 1.0, 0.0)


class _WindowTask(Task):
    pricers: Sequence[WindowPricer]

    def is_whole(self, batch: int) -> bool:
        switches = sum(pricer.start.size * (pricer.arms.actions - 1) for pricer in self.pricers)
        return switches * len(self.lower) <= _FEW_SWITCHES

    def restrict(self, batch: int, estimate: Estimate, steps: int) -> WindowRestriction:
        return WindowRestriction(self.pricers[batch], estimate, steps, self.is_whole(batch))

    def unrewarded(self, length: int) -> Task:
        pricers = []
        for pricer in self.pricers:
            arms = pricer.arms.unrewarded()
            span = Span(
                np.ones(length + 1), arms.rewards, as_table(np.zeros((1, 1, arms.states)), np.float64)
            )
            pricers.append(WindowPricer(arms, pricer.start, span, pricer.threads))
        return _WindowTask(pricers, self.lower[:length], self.upper[:length], 1.0, 0.0)


def _solve(system: System, search: Search, task: Task, prices: FloatArray | None, steps: int) -> Answer:
    """Search in the budgets' units, and answer in the caller's."""
    try:
        answer = search.solve(task, None if prices is None else prices * system.units, steps)
    except Infeasible as conflict:
        raise Infeasible(conflict.step, conflict.excess * system.units, conflict.involved) from None
    return answer._replace(use=answer.use * system.units, prices=answer.prices / system.units)


def _limits(system: System, first: int, length: int) -> tuple[FloatArray, FloatArray]:
    rows = np.minimum(np.arange(first, first + length), len(system.lower) - 1)
    return system.lower[rows] / system.units, system.upper[rows] / system.units
