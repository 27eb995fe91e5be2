"""A batch of arms over a window of steps."""

from __future__ import annotations

import numpy as np

from wcmdp_backends.decomposition.finishing import Restriction
from wcmdp_backends.decomposition.kernels.blocks import Loaded, Query, Report
from wcmdp_backends.decomposition.kernels.induction import Room, Span, respond_over_window
from wcmdp_backends.decomposition.kernels.switches import Course, Switches, follow_switches
from wcmdp_backends.decomposition.master import Columns
from wcmdp_backends.decomposition.newton import Estimate
from wcmdp_backends.decomposition.pricing import Pricer, Response
from wcmdp_backends.decomposition.tables import FORBIDDEN, Tables, rows_of
from wcmdp_backends.program import FloatArray, IntArray, Matrix

# Smaller effects make no difference to Newton's method, or to the master program.
_SLIGHT, _NEGLIGIBLE = 1e-4, 1e-13
_NO_ROWS = np.empty((0, 0, 0), dtype=np.int64)


class WindowPricer(Pricer):
    def __init__(self, arms: Tables, start: FloatArray, span: Span, threads: int) -> None:
        super().__init__(arms, start, span.weights[:-1], threads)
        self.span = span

    def follow(self, course: Course, switches: Switches, least: float) -> tuple[Matrix, FloatArray]:
        """The effects and the gains of `switches`."""
        arms, count = self.arms, len(switches.steps)
        gains, room = np.empty(count), np.empty((2, arms.actions * arms.states))
        capacity = count * min(len(self.weights), 16) * (arms.slots + 1) + arms.slots + arms.states
        while True:
            effects = Matrix(np.empty(count + 1, np.int64), np.empty(capacity, np.int64), np.empty(capacity))
            if follow_switches(arms, self.span, course, switches, least, effects, gains, room):
                size = effects.starts[-1]
                return Matrix(effects.starts, effects.rows[:size], effects.values[:size]), gains
            capacity *= 4

    @property
    def _work(self) -> int:
        return 2 * len(self.weights) * self.arms.actions * self.arms.states * (self.arms.outcomes + 3)

    def _new_room(self) -> Room:
        return Room.room_for(self.arms, len(self.weights))

    def _fill(self, query: Query, report: Report, loaded: Loaded, room: Room, first: int, end: int) -> None:
        respond_over_window(self.arms, self.span, query, report, loaded, room, first, end)

    def _effects(self, mixed: Response, switches: Switches, prices: FloatArray) -> tuple[Matrix, FloatArray]:
        return self.follow(Course(mixed.classes, mixed.policy, _NO_ROWS, prices), switches, _SLIGHT)


class WindowRestriction(Restriction[WindowPricer]):
    """A variable counts the arms that take an opened action in place of their key's, then follow the key.

    Reward and use are linear in these, exactly. The only other rows say that no more arms switch in a state
    than are there, so a class adds as many rows as it has states in doubt, and not one for every step and
    state.
    """

    def __init__(self, pricer: WindowPricer, estimate: Estimate, steps: int, whole: bool) -> None:
        super().__init__(pricer, estimate, steps, whole)
        arms, length = pricer.arms, len(pricer.weights)
        self._opened = np.empty((length, 0, arms.actions, arms.states), dtype=bool)
        """(step, member, action, state)"""
        if whole:
            self.members = self.keys.classes
            rewards = np.stack([rows_of(arms.rewards, self.members, step) for step in range(length)])
            self._opened = (rewards != FORBIDDEN).reshape(length, -1, arms.actions, arms.states)

    def _safe_margin(self, prices: FloatArray) -> float:
        # An arm that first departs from its key at some step loses the margin there, at the old prices. The
        # change of prices gives back at most its size times the swing in use, then and at each later step.
        changes = np.abs(prices - self.estimate.prices).max(axis=1, initial=0.0)
        regained = self.pricer.arms.swing * np.cumsum(changes[::-1])[::-1] / self.pricer.weights
        return max(self.estimate.width, float(regained.max()))

    def admit(self, classes: IntArray, prices: FloatArray, width: float) -> bool:
        members = np.union1d(self.members, classes)
        opened = np.zeros((len(prices), len(members), *self._opened.shape[2:]), dtype=bool)
        opened[:, np.searchsorted(members, self.members)] = self._opened
        # The plainly best actions are what ends the search. At the keys' own prices, they can wait.
        for within in (width,) if prices is self.estimate.prices else (0.0, width):
            opened |= self.pricer.respond(members, prices, within, steps=len(prices)).occupancy > 0
        grew = np.count_nonzero(opened) > np.count_nonzero(self._opened)
        self.members, self._opened = members, opened
        return bool(grew)

    def columns(self, prices: FloatArray) -> Columns:
        pricer = self.pricer
        keys = pricer.respond(self.members, *self.estimate, rounded=True, steps=len(prices), with_policy=True)
        self._policy = keys.policy
        self._switched = np.flatnonzero(self._opened & (keys.policy == 0))
        steps, members, actions, states = np.unravel_index(self._switched, keys.policy.shape)
        shifts = -keys.policy[steps, members, :, states]
        shifts[np.arange(len(shifts)), actions] = 1.0
        rows = np.full((len(prices), len(self.members), pricer.arms.states), -1)
        rows[steps, members, states] = 0
        doubtful = np.nonzero(rows == 0)
        rows[doubtful] = prices.size + np.arange(len(doubtful[0]))
        switches = Switches._make(map(np.ascontiguousarray, (steps, members, states, shifts)))
        matrix, gains = pricer.follow(Course(self.members, keys.policy, rows, prices), switches, _NEGLIGIBLE)
        present = keys.occupancy[doubtful[0], doubtful[1], :, doubtful[2]].sum(axis=1)
        counts = pricer.start[self.members].sum(axis=1)
        return Columns(matrix, gains, counts[members], np.full(len(present), -np.inf), present)

    def fixed(self) -> Response:
        return self.keys

    def gap(self, regrets: FloatArray, gained: float) -> float:
        return 0.0 if self.whole else float(regrets.sum()) - gained

    def occupancy(self, values: FloatArray) -> FloatArray:
        switching = np.zeros(self._policy.shape)
        switching.flat[self._switched] = values
        occupancy, present = self.keys.occupancy, self.pricer.start[self.members]
        for step in range(len(occupancy)):
            if step:
                present = self._push(occupancy[step - 1, self.members], step - 1)
            # The master keeps its rows only to a tolerance. This keeps the flow of arms exactly.
            leaving = switching[step].sum(axis=1)
            fits = np.divide(present, leaving, out=np.ones(present.shape), where=leaving > present)
            staying = np.maximum(present - leaving, 0.0)
            occupancy[step, self.members] = (
                switching[step] * fits[:, None] + self._policy[step] * staying[:, None]
            )
        return occupancy

    def _push(self, occupancy: FloatArray, step: int) -> FloatArray:
        """(member, state) Where the members' arms are expected next."""
        arms, count = self.pricer.arms, len(self.members)
        flows = (
            np.repeat(occupancy.ravel(), arms.outcomes)
            * rows_of(arms.probabilities, self.members, step).ravel()
        )
        cells = rows_of(arms.targets, self.members, step) + arms.states * np.arange(count)[:, None]
        return (
            np.bincount(cells.ravel(), flows, count * arms.states).reshape(count, arms.states).astype(float)
        )
