"""A batch of arms that runs for ever, under the long-run average or a discount."""

from __future__ import annotations

import numpy as np

from wcmdp_backends.decomposition.finishing import Restriction
from wcmdp_backends.decomposition.kernels.blocks import Loaded, Query, Report
from wcmdp_backends.decomposition.kernels.iteration import RARE_RESTART, Room, respond_for_ever
from wcmdp_backends.decomposition.kernels.switches import Switches
from wcmdp_backends.decomposition.master import Columns
from wcmdp_backends.decomposition.newton import Estimate
from wcmdp_backends.decomposition.pricing import Pricer, Response
from wcmdp_backends.decomposition.tables import FORBIDDEN, Tables, rows_of
from wcmdp_backends.program import BoolArray, FloatArray, IntArray, Matrix

# Effects only steer Newton's method, so an ordinary solve with a discount just short of 1 will do for them.
_MOST_DISCOUNT = 1 - 1e-9


class StationaryPricer(Pricer):
    def __init__(
        self, arms: Tables, start: FloatArray, discount: float, reward_scale: float, threads: int
    ) -> None:
        super().__init__(arms, start, np.ones(1), threads)
        self.discount = discount
        self._reward_scale = reward_scale

    def moves(self, classes: IntArray, prices: FloatArray) -> tuple[FloatArray, FloatArray, IntArray]:
        """Rewards net of prices (class, move), amounts (class, slot, move) and budgets (class, slot)."""
        arms, rewards = self.arms, rows_of(self.arms.rewards, classes)
        amounts = rows_of(arms.amounts, classes).reshape(len(classes), arms.slots, rewards.shape[1])
        budgets = rows_of(arms.budgets, classes)
        return rewards - np.einsum("ckm,ck->cm", amounts, prices[0, budgets]), amounts, budgets

    def outcomes(self, classes: IntArray) -> tuple[IntArray, FloatArray]:
        """Targets and probabilities, each (class, move, outcome)."""
        shape = (len(classes), self.arms.actions * self.arms.states, self.arms.outcomes)
        return rows_of(self.arms.targets, classes).reshape(shape), rows_of(
            self.arms.probabilities, classes
        ).reshape(shape)

    def no_response(self) -> Response:
        """That of classes with no arms."""
        arms, count = self.arms, self.class_count
        zeros, moves = np.zeros(count), np.zeros((1, count, arms.actions, arms.states))
        return Response(
            np.arange(count), zeros, zeros, zeros, zeros, np.zeros((1, arms.slots, count)), moves, moves
        )

    @property
    def _work(self) -> int:
        arms = self.arms
        return (
            5 * arms.states * (2 * arms.actions * (arms.outcomes + 3) + arms.states * (arms.states // 3 + 3))
        )

    def _new_room(self) -> Room:
        return Room.room_for(self.arms)

    def _fill(self, query: Query, report: Report, loaded: Loaded, room: Room, first: int, end: int) -> None:
        tolerance = 1e-13 * (self._reward_scale + float(np.abs(query.prices).max(initial=0.0)))
        rule = (1 - self.discount or RARE_RESTART, tolerance)
        respond_for_ever(self.arms, rule, query, report, loaded, room, first, end)

    def _effects(self, mixed: Response, switches: Switches, prices: FloatArray) -> tuple[Matrix, FloatArray]:
        (count, actions, states), slots = mixed.policy.shape[1:], self.arms.slots
        policy, occupancy = mixed.policy[0], mixed.occupancy[0].reshape(count, actions * states)
        net, amounts, budgets = self.moves(mixed.classes, prices)
        targets, probabilities = self.outcomes(mixed.classes)
        places = np.arange(net.size).reshape(*net.shape, 1) * states + targets
        chances = np.bincount(places.ravel(), probabilities.ravel(), net.size * states).astype(float)
        chances = min(self.discount, _MOST_DISCOUNT) * chances.reshape(count, actions, states, states)
        # Less their means, the quantities have values of ordinary size, whose differences are accurate.
        quantities = np.concatenate([amounts, net[:, None]], axis=1)
        quantities -= np.einsum("ckm,cm->ck", quantities, occupancy / occupancy.sum(axis=1, keepdims=True))[
            ..., None
        ]
        quantities = quantities.reshape(count, slots + 1, actions, states)
        chain = np.eye(states) - np.einsum("cas,casn->csn", policy, chances)
        values = np.linalg.solve(chain, np.einsum("cas,ckas->csk", policy, quantities))
        _, members, origins, shifts = switches
        reached = np.einsum("ja,jan->jn", shifts, chances[members, :, origins])
        changes = np.einsum("ja,jka->jk", shifts, quantities[members, :, :, origins])
        changes += np.einsum("jn,jnk->jk", reached, values[members])
        return Matrix(
            np.arange(len(members) + 1) * slots, budgets[members].ravel(), changes[:, :-1].ravel()
        ), changes[:, -1]


class StationaryRestriction(Restriction[StationaryPricer]):
    """A member gives up its key, and has a variable for every allowed move, with the balance of its flows."""

    def __init__(self, pricer: StationaryPricer, estimate: Estimate, steps: int, whole: bool) -> None:
        super().__init__(pricer, estimate, steps, whole)
        if whole:
            self.members = self.keys.classes

    def _keys(self, steps: int) -> Response:
        return self.pricer.no_response() if self.whole else super()._keys(steps)

    def admit(self, classes: IntArray, prices: FloatArray, width: float) -> bool:
        before, self.members = len(self.members), np.union1d(self.members, classes)
        return len(self.members) > before

    def columns(self, prices: FloatArray) -> Columns:
        pricer, states = self.pricer, self.pricer.arms.states
        net, amounts, budgets = pricer.moves(self.members, prices)
        targets, probabilities = pricer.outcomes(self.members)
        members, moves = self._allowed = np.nonzero(net > FORBIDDEN / 2)
        start, first_rows = pricer.start[self.members], prices.size + states * members[:, None]
        arriving = pricer.discount * probabilities[members, moves]
        # Probabilities may miss 1 by more than the master's tolerance, and no arm must be lost by that.
        leaving = 1 - pricer.discount + arriving.sum(axis=1, keepdims=True)
        entries = [
            (budgets[members], amounts[members, :, moves]),
            (first_rows + moves[:, None] % states, leaving),
            (first_rows + targets[members, moves], -arriving),
        ]
        totals = (1 - pricer.discount) * start.ravel()
        if pricer.discount == 1:
            entries.append((prices.size + start.size + members[:, None], np.ones((len(moves), 1))))
            totals = np.concatenate([totals, start.sum(axis=1)])
        rows, values = (np.hstack(arrays) for arrays in zip(*entries, strict=True))
        columns = np.repeat(np.arange(len(moves)), rows.shape[1])
        matrix = Matrix.from_entries(
            rows.ravel(), columns, values.ravel(), (prices.size + len(totals), len(moves))
        )
        basis = None if self.whole else self._basis(prices, len(totals))
        return Columns(matrix, net[members, moves], np.full(len(moves), np.inf), totals, totals, basis)

    def _basis(self, prices: FloatArray, row_count: int) -> tuple[BoolArray, BoolArray]:
        """Each member's best policy. Under the average, one of its balances follows from the others."""
        pricer, (members, moves) = self.pricer, self._allowed
        policy = pricer.respond(self.members, prices, with_policy=True).policy[0]
        rows = np.zeros(row_count, dtype=bool)
        rows[: len(self.members) * pricer.arms.states : pricer.arms.states] = pricer.discount == 1
        return policy[members, *np.divmod(moves, pricer.arms.states)] > 0, rows

    def fixed(self) -> Response:
        self.keys.rewards[self.members] = self.keys.use[..., self.members] = 0.0
        return self.keys

    def gap(self, regrets: FloatArray, gained: float) -> float:
        return 0.0 if self.whole else float(np.delete(regrets, self.members).sum())

    def occupancy(self, values: FloatArray) -> FloatArray:
        occupancy, (members, moves) = self.keys.occupancy, self._allowed
        occupancy[0, self.members] = 0.0
        occupancy.reshape(self.pricer.class_count, -1)[self.members[members], moves] = values
        return occupancy
