"""Large arms that run for ever. The master program mixes whole policies (Dantzig and Wolfe)."""

from typing import NamedTuple

import numpy as np

from wcmdp_backends.decomposition.chains import SparseArm
from wcmdp_backends.decomposition.finishing import Restriction
from wcmdp_backends.decomposition.master import Columns
from wcmdp_backends.decomposition.newton import Estimate
from wcmdp_backends.decomposition.pricing import Response
from wcmdp_backends.decomposition.stationary import StationaryPricer
from wcmdp_backends.program import FloatArray, IntArray, Matrix


class _Policy(NamedTuple):
    """The figures are for one arm."""

    member: int
    moves: IntArray
    shares: FloatArray
    reward: float
    use: FloatArray
    """(budget,)"""

    def net(self, prices: FloatArray) -> float:
        return self.reward - float(self.use @ prices[0])


class Mixture(Restriction[StationaryPricer]):
    """A variable counts the arms of one class that follow one policy. No class has a key."""

    def __init__(self, pricer: StationaryPricer, estimate: Estimate) -> None:
        super().__init__(pricer, estimate, 1, whole=True)
        self._counts = pricer.start.sum(axis=1)
        self.members = np.flatnonzero(self._counts)
        starts = pricer.start[self.members] / self._counts[self.members, None]
        laws = zip(*pricer.outcomes(self.members), starts, strict=True)
        self._arms = [SparseArm(*law, pricer.discount) for law in laws]
        self._policies = self._best(estimate.prices)
        self._offered: list[_Policy] = []

    def _keys(self, steps: int) -> Response:
        return self.pricer.no_response()

    def regrets(self, prices: FloatArray) -> FloatArray:
        self._offered = self._best(prices)
        return np.array([policy.net(prices) for policy in self._offered]) * self._counts[self.members]

    def gap(self, regrets: FloatArray, gained: float) -> float:
        return float(regrets.sum()) - gained

    def widen(self, regrets: FloatArray, quota: float, prices: FloatArray) -> bool:
        return self.admit(self.members, prices, 0.0)

    def admit(self, classes: IntArray, prices: FloatArray, width: float) -> bool:
        known = np.full(len(self.members), -np.inf)
        for policy in self._policies:
            known[policy.member] = max(known[policy.member], policy.net(prices))
        better = [p for p in self._offered if p.net(prices) > known[p.member] + 1e-13 * abs(p.reward)]
        self._policies += better
        return bool(better)

    def columns(self, prices: FloatArray) -> Columns:
        table = np.zeros((len(self._policies), prices.size + len(self.members)))
        for row, policy in zip(table, self._policies, strict=True):
            row[: prices.size], row[prices.size + policy.member] = policy.use, 1.0
        variables, rows = np.nonzero(table)
        matrix = Matrix.from_entries(rows, variables, table[variables, rows], table.T.shape)
        gains, counts = (
            np.array([policy.net(prices) for policy in self._policies]),
            self._counts[self.members],
        )
        return Columns(matrix, gains, np.full(len(gains), np.inf), counts, counts)

    def fixed(self) -> Response:
        return self.keys

    def occupancy(self, values: FloatArray) -> FloatArray:
        occupancy = self.keys.occupancy
        for policy, arms in zip(self._policies, values, strict=True):
            occupancy[0, self.members[policy.member]].flat[policy.moves] += arms * policy.shares
        return occupancy

    def _best(self, prices: FloatArray) -> list[_Policy]:
        policies = []
        for member, (net, amounts, budgets) in enumerate(
            zip(*self.pricer.moves(self.members, prices), strict=True)
        ):
            moves, shares = self._arms[member].best_occupancy(net)
            use = np.bincount(budgets, amounts[:, moves] @ shares, prices.size).astype(float)
            policies.append(_Policy(member, moves, shares, float(net[moves] @ shares + use @ prices[0]), use))
        return policies
