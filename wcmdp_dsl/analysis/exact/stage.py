"""One step of the process on counts, as dynamic programming sees it, and the meter of its work."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from wcmdp_dsl.model import FloatArray, IntArray, Model

EXPECTED_SWEEPS = 30
"""How many times an endless problem is expected to take the mean over all its pairs."""


class Decisions(NamedTuple):
    """Decisions, one a row: `numbers[i, j]` arms take the slot `slots[i, j]`, cell * actions + action."""

    slots: IntArray
    numbers: IntArray

    def take(self, rows: IntArray) -> Decisions:
        return Decisions(self.slots[rows], self.numbers[rows])

    def packed(self) -> Decisions:
        """The same decisions in as few columns as will hold them."""
        width = np.count_nonzero(self.numbers, axis=1).max(initial=1)
        columns = np.argsort(self.numbers == 0, axis=1, kind="stable")[:, :width]
        return Decisions(*(np.take_along_axis(array, columns, axis=1) for array in self))

    @classmethod
    def stack(cls, parts: list[Decisions]) -> Decisions:
        width = max(part.slots.shape[1] for part in parts)
        padded = ([np.pad(array, ((0, 0), (0, width - array.shape[1]))) for array in part] for part in parts)
        return cls(*map(np.concatenate, zip(*padded, strict=True)))


class Stage(Protocol):
    """Some counts, and the *pairs* of such counts with a decision."""

    size: int
    """The number of counts."""
    origins: IntArray
    """(pair,) The counts in which the decision is taken."""
    rewards: FloatArray
    """(pair,) -inf where the decision breaks a budget."""
    sweep_work: float
    """The operations in one call of `expect`."""
    follow_work: float
    """The operations in one call of what `follow` returns."""

    def expect(self, values: FloatArray) -> FloatArray:
        """(pair,) The mean of `values`, given for the next stage's counts."""
        ...

    def follow(self, pairs: IntArray) -> Callable[[FloatArray], FloatArray]:
        """`expect` for some pairs only."""
        ...

    def decisions(self, pairs: IntArray) -> Decisions: ...


class Space(Protocol):
    """The stages of a model. Under `average` and `discounted` the last one leads to itself."""

    model: Model
    start: int
    """The model's start, among the counts of stage 0."""
    work: Work

    def stage(self, step: int) -> Stage: ...

    def terminal(self) -> FloatArray:
        """The worth of the counts that follow the last stage."""
        ...


def stage_count(model: Model) -> int:
    return model.objective.horizon or model.step_count


class TooLarge(Exception):
    """The work would pass its limit."""


@dataclass
class Work:
    """Counts operations of about a nanosecond, so that a refusal never depends on the clock."""

    limit: float
    spent: float = 0.0

    def foresee(self, operations: float) -> None:
        if self.spent + operations > self.limit:
            raise TooLarge

    def spend(self, operations: float) -> None:
        self.foresee(operations)
        self.spent += operations
