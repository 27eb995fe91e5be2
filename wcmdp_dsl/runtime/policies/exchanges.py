"""The nearby decisions that keep the budgets: one move of arms to another action, or two at once."""

import numpy as np

from wcmdp_dsl.model import BoolArray, FloatArray, IntArray, Menu
from wcmdp_dsl.runtime.policies.slots import uses_by_slot


class Exchanges:
    """Decisions are flat here: (slot,), where a slot is cohort * actions + action."""

    def __init__(self, menu: Menu) -> None:
        self._allowed = menu.allowed
        self._uses = uses_by_slot(menu)
        self._lower, self._upper = menu.lower - menu.tolerance / 2, menu.upper + menu.tolerance / 2
        # Where uses are unequal, two arms may have to make way for one.
        self._most_arms = min(2, len(np.unique(np.abs(self._uses[self._uses != 0]))) or 1)
        # The best decision lies within the noise, which is of order √N, of the plan's.
        self._multiples = 3 ** np.arange(max(1, round(np.log(menu.model.arms) / np.log(9))))

    def promising(self, decision: IntArray, slopes: FloatArray, least_gain: float, most: int) -> IntArray:
        """(decision, slot) The `most` exchanges that gain most by `slopes` (slot,), each in a few sizes."""
        sources, targets, arms = self._moves(decision)
        gains = arms * (slopes[targets] - slopes[sources])
        extra = arms[:, None] * (self._uses[targets] - self._uses[sources])
        first, second = np.nonzero(np.triu(gains[:, None] + gains > least_gain, 1))
        possible = self._within_budgets(decision @ self._uses + extra[first] + extra[second])
        possible &= (sources[first] != sources[second]) | (
            arms[first] + arms[second] <= decision[sources[first]]
        )
        pairs = np.stack([first[possible], second[possible]])
        best = pairs[:, np.argsort(-gains[pairs].sum(axis=0) / arms[pairs].sum(axis=0), kind="stable")[:most]]
        steps = np.zeros((best.shape[1], len(decision)), dtype=np.int64)
        for moves in best:
            steps[np.arange(len(steps)), sources[moves]] -= arms[moves]
            steps[np.arange(len(steps)), targets[moves]] += arms[moves]
        found = (decision + self._multiples[:, None, None] * steps).reshape(-1, len(decision))
        return found[(found >= 0).all(axis=1) & self._within_budgets(found @ self._uses)]

    def _moves(self, decision: IntArray) -> IntArray:
        """The source, the target and the number of arms of each move. The first moves none."""
        action_count = self._allowed.shape[1]
        enough = decision.reshape(-1, action_count, 1) > np.arange(self._most_arms)[:, None, None, None]
        further, cohorts, sources, targets = np.nonzero(
            enough & self._allowed[:, None] & ~np.eye(action_count, dtype=bool)
        )
        moves = [cohorts * action_count + sources, cohorts * action_count + targets, further + 1]
        return np.concatenate([np.zeros((3, 1), dtype=np.int64), moves], axis=1)

    def _within_budgets(self, uses: FloatArray) -> BoolArray:
        return np.asarray(((self._lower <= uses) & (uses <= self._upper)).all(axis=1))
