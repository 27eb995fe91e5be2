"""Classes whose numbers are all the same are solved as one, and then share out its plan.

A table often has thousands of rows from a few risk groups. Apart, they would all tie at the same prices.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wcmdp_dsl.model import ArmBatch, FloatArray, IntArray

_FEWEST_CLASSES, _SAMPLE = 200, 4000
# Merging must leave at most this share of the classes to repay sharing out each plan.
_MOST_KEPT = 0.5


class Twins:
    """`merged` has one class for each *kind* of the batch's classes."""

    def __init__(self, batch: ArmBatch, by_class: Sequence[FloatArray]) -> None:
        """Twins must also agree in each of `by_class`, which are (class, state)."""
        self._batch = self.merged = batch
        self.leaders: IntArray | slice = slice(None)
        """One class of each kind."""
        self._kinds: IntArray | None = None
        found = _kinds([*_tables(batch), *by_class], batch.shape[0])
        if found is not None:
            self.leaders, self._kinds = found
            self.merged = replace(batch.take(self.leaders), start=self.pooled(batch.start).astype(np.int64))
            self._in_order = np.argsort(self._kinds, kind="stable")

    def pooled(self, arms: NDArray[Any]) -> FloatArray:
        """(kind, state) The sums of `arms` (class, state)."""
        if self._kinds is None:
            return arms
        return np.column_stack([np.bincount(self._kinds, column) for column in arms.T])

    def shared_evenly(self, occupancy: FloatArray) -> FloatArray:
        """(step, class, action, state) from (step, kind, action, state), for twins with the same start."""
        if self._kinds is None:
            return occupancy
        return (occupancy / np.bincount(self._kinds)[:, None, None])[:, self._kinds]

    def shared_in_turn(self, occupancy: FloatArray, start: FloatArray, first: int) -> FloatArray:
        """The same for a window from step `first`. Twins fill one action after another, so few are split."""
        if self._kinds is None:
            return occupancy
        shared = np.empty((len(occupancy), *self._batch.shape))
        for offset, quotas in enumerate(occupancy):
            present = (
                self._batch.transitions.push(shared[offset - 1], first + offset - 1) if offset else start
            )
            shared[offset, self._in_order] = _fill(
                quotas, present[self._in_order], self._kinds[self._in_order]
            )
        return shared


def _fill(quotas: FloatArray, present: FloatArray, kinds: IntArray) -> FloatArray:
    """Hand `quotas` (kind, action, state) to the arms `present` (class, state), whose `kinds` ascend."""
    # Sums in extended precision, where there is any, keep a million classes from blurring the last arm.
    running = np.cumsum(present, axis=0, dtype=np.longdouble) - present
    before = (running - running[np.searchsorted(kinds, np.arange(len(quotas)))][kinds]).astype(np.float64)
    later = np.cumsum(quotas[:, ::-1], axis=1)[:, ::-1] - quotas
    # The last action that is taken has no end, so that rounding error leaves no arm without one.
    ends = np.where(
        later > 0, np.cumsum(quotas, axis=1), np.where(np.cumsum(quotas, axis=1) > 0, np.inf, 0.0)
    )
    return np.diff(np.clip(ends[kinds] - before[:, None], 0.0, present[:, None]), axis=1, prepend=0.0)


def _tables(batch: ArmBatch) -> Iterator[NDArray[Any]]:
    """The arrays that vary by class, with the class axis first."""
    laws = batch.transitions
    arrays = (
        laws.probabilities,
        laws.targets,
        batch.rewards,
        batch.allowed,
        *(a for use in batch.uses for a in use),
    )
    return (step for array in arrays if array is not None and array.shape[1] > 1 for step in array)


def _kinds(tables: Sequence[NDArray[Any]], count: int) -> tuple[IntArray, IntArray] | None:
    """The first class of each kind, and each class's kind; or None if there are too few twins."""
    if count < _FEWEST_CLASSES:
        return None
    if count > _SAMPLE:
        sample = np.random.default_rng(0).choice(count, _SAMPLE, replace=False)
        repeats = _SAMPLE - len(np.unique(_hashes([table[sample] for table in tables])))
        # Were every class one of a pair, a sample would hold about four times as many repeats as this.
        if repeats <= _SAMPLE**2 / count / 8:
            return None
    _, leaders, kinds = np.unique(_hashes(tables), return_index=True, return_inverse=True)
    if len(leaders) > _MOST_KEPT * count or not all(
        (table == table[leaders[kinds]]).all() for table in tables
    ):
        return None
    return leaders, kinds


def _hashes(tables: Sequence[NDArray[Any]]) -> NDArray[np.uint64]:
    random, hashes = np.random.default_rng(0), np.zeros(len(tables[0]), dtype=np.uint64)
    for table in tables:
        bits = np.ascontiguousarray(table, dtype=np.float64).reshape(len(table), -1).view(np.uint64)
        # Round numbers differ only in their high bits, which a product would lose.
        hashes += (bits ^ bits.byteswap() >> 8) @ random.integers(2**64, size=bits.shape[1], dtype=np.uint64)
    return hashes
