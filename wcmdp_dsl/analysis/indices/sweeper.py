"""Gives each arm the cheapest sweep that is sure of its answer."""

import numpy as np

from wcmdp_dsl.analysis.indices.levels import Levels
from wcmdp_dsl.analysis.indices.multichain import sweep_by_evaluation
from wcmdp_dsl.analysis.indices.pivoting import sweep_by_pivoting
from wcmdp_dsl.analysis.indices.precise import sweep_precisely
from wcmdp_dsl.analysis.indices.sweep import Sweep, Verdict


class Sweeper:
    """The dearer sweeps draw on an allowance of work, whose unit is a step of a large matrix product."""

    def __init__(self, discount: float, allowance: float) -> None:
        self._discount, self._left = discount, allowance

    def sweep(self, arms: Levels) -> Sweep:
        _, level_count, state_count = arms.allowed.shape
        rows = level_count * state_count
        sweep = sweep_by_pivoting(arms, self._discount)

        again = np.flatnonzero(sweep.verdicts == Verdict.UNDECIDED)
        if len(again) and self._afford(len(again) * rows * state_count**2 * (state_count + 300)):
            sweep.adopt(again, sweep_by_evaluation(arms.take(again), self._discount))

        for arm in np.flatnonzero(sweep.verdicts == Verdict.UNDECIDED)[:, None]:
            if not self._afford(rows**2 * (10_000 * state_count + 200_000)):
                break
            sweep.adopt(arm, sweep_precisely(arms.take(arm), self._discount))
        return sweep

    def _afford(self, work: float) -> bool:
        affordable = work <= self._left
        self._left -= work * affordable
        return affordable


def pivoting_work(class_count: int, action_count: int, state_count: int) -> float:
    """Each pivot updates the tableau, and reads its rows and columns at a much slower pace."""
    rows = (action_count - 1) * state_count
    return float(class_count) * rows * (rows * state_count + 200 * (rows + state_count))
