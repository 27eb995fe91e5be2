"""The record of one arm's optimal policy as the charge for its resource grows from -∞ to +∞.

Under a fixed policy, the *advantage* of another level in a state is linear in the charge:
gain - charge · work. The policy stays optimal until some advantage turns positive.
"""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from wcmdp_dsl.analysis.indices.levels import Levels
from wcmdp_dsl.model import BoolArray, FloatArray, IntArray

SAME_CHARGE = 1e-9
"""Charges this near, relative to the span of the rewards or to their own size, are a tie."""


class Verdict(IntEnum):
    INDEXABLE = 0
    RISES = 1
    """In some state the best level goes up with the charge."""
    SKIPS = 2
    """In some state the best level falls past one that is never best."""
    UNDECIDED = 3


class Rivals(NamedTuple):
    """The levels that the policy does not take. Each array is (class, rival, state)."""

    levels: IntArray
    gains: FloatArray
    """The marginal reward: what taking the level once, and the policy after it, would add."""
    works: FloatArray
    """The marginal work: what that would add to the use."""


class Sweep:
    def __init__(self, arms: Levels) -> None:
        class_count, level_count, state_count = arms.rewards.shape
        self.charges = np.full(class_count, -np.inf)
        """(class,) How far the sweep has come. It rests at the fault, if there is one."""
        self.indices = np.full((class_count, level_count - 1, state_count), -np.inf)
        """(class, level - 1, state) The greatest charge so far at which that level or a higher is best."""
        self.verdicts = np.full(class_count, Verdict.INDEXABLE)
        self.faults = np.zeros((class_count, 3), dtype=np.int64)
        """For each class at fault: the state, and its best levels before and after the charge."""
        self._policies = arms.top

    @property
    def running(self) -> BoolArray:
        """(class,)"""
        return (self.verdicts == Verdict.INDEXABLE) & (self.charges < np.inf)

    def give_up(self, classes: BoolArray) -> None:
        self.verdicts[classes & self.running] = Verdict.UNDECIDED

    def advance(self, policies: IntArray, ends: FloatArray, rivals: Rivals) -> None:
        """Note that `policies` (class, state) are optimal from the present charges up to `ends` (class,).

        A policy that is optimal at a single charge only is one step through a tie, and leaves no mark.
        """
        started = self.charges > -np.inf
        reach = np.where(started, np.abs(self.charges), 0.0)
        moving = self.running & (ends > self.charges + SAME_CHARGE * (1 + reach))
        self._blame(Verdict.RISES, (policies > self._policies) & moving[:, None], policies)
        if self.indices.shape[1] > 1:
            skipped = self._skipped(policies, rivals, np.where(started & moving, self.charges, 0.0))
            self._blame(Verdict.SKIPS, skipped & (started & moving)[:, None], policies)
        moving &= self.running
        held = policies[:, None] > np.arange(self.indices.shape[1])[:, None]
        self.indices = np.where(held & moving[:, None, None], ends[:, None, None], self.indices)
        self._policies = np.where(moving[:, None], policies, self._policies)
        self.charges = np.where(moving, ends, self.charges)

    def adopt(self, classes: IntArray, other: Sweep) -> None:
        """Replace the record of some classes with that of a second attempt at them."""
        self.charges[classes], self.indices[classes] = other.charges, other.indices
        self.verdicts[classes], self.faults[classes] = other.verdicts, other.faults

    def _skipped(self, policies: IntArray, rivals: Rivals, charges: FloatArray) -> BoolArray:
        """(class, state) Whether a level was passed over that is not best even as the policy changes."""
        passed = (policies[:, None] < rivals.levels) & (rivals.levels < self._policies[:, None])
        costs = charges[:, None, None] * rivals.works
        return np.any(passed & (rivals.gains - costs < -10 * SAME_CHARGE * (1 + np.abs(costs))), axis=1)

    def _blame(self, verdict: Verdict, states: BoolArray, policies: IntArray) -> None:
        if states.any():
            classes = np.flatnonzero(states.any(axis=1) & self.running)
            place = classes, states[classes].argmax(axis=1)
            self.verdicts[classes] = verdict
            self.faults[classes] = np.column_stack([place[1], self._policies[place], policies[place]])


def most_changes(rival_count: int) -> int:
    """A sweep that changes its policy more often than this is going round in rounding error, and gives up."""
    return 8 * rival_count + 8


def turning_charges(rivals: Rivals, tolerance: FloatArray | float) -> FloatArray:
    """(class, rival, state) The charge at which each advantage turns positive; +∞ if it never does."""
    saves = rivals.works < -tolerance
    return np.where(saves, rivals.gains / np.where(saves, rivals.works, 1.0), np.inf)


def better_at_first(rivals: Rivals, tolerance: FloatArray | float) -> BoolArray:
    """(class, rival, state) Whether each advantage is positive at a charge of -∞."""
    return (rivals.works > tolerance) | ((rivals.works >= -tolerance) & (rivals.gains > tolerance))
