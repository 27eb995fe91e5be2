"""Every count of the arms, with the mean over next counts as a few matrix products.

Fix how many arms of each class take each action: a *layout*. The arms that take one action move by a
symmetric power L_a of its matrix, independently of the others. So for two actions the means for all the
decisions (y_0, y_1) of a layout are L_0ᵀ·H·L_1, where H[m_0, m_1] is the value of the counts m_0 + m_1.
Further actions and classes are further axes, and layouts that begin alike share their first products.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wcmdp_dsl.analysis.exact.compositions import count_laws, count_splits, number_sums, splits
from wcmdp_dsl.analysis.exact.layouts import ArmClass, Layouts, arm_classes
from wcmdp_dsl.analysis.exact.stage import EXPECTED_SWEEPS, Decisions, Work, stage_count
from wcmdp_dsl.model import FloatArray, IntArray, Model

_WORK_PER_STORED_DECISION = 1_000


class AllCounts:
    """Counts are numbered class by class, with the first class varying slowest."""

    def __init__(self, model: Model, work: Work) -> None:
        """Only estimates the work, into `estimate`. Raises `TooLarge` if that passes the limit."""
        self.model, self.work = model, work
        self._classes = arm_classes(model)
        size = math.prod(count_splits(c.size, len(c.cells)) for c in self._classes)
        steps = stage_count(model)
        self.estimate = size * steps * _WORK_PER_STORED_DECISION + 0.0
        self._layouts: list[Layouts] = []
        for step in range(min(steps, model.step_count)):
            work.foresee(self.estimate)
            self._layouts.append(Layouts(model, self._classes, step, work))
            self.estimate += self._layouts[-1].build_work + self._layouts[-1].sweep_work
        repeats = steps - len(self._layouts) if model.objective.horizon else EXPECTED_SWEEPS
        self.estimate += repeats * self._layouts[-1].sweep_work
        work.foresee(self.estimate)
        start = model.start.dense(model.cell_count)
        self.start = int(self._number([number_sums([start[None, c.cells]]) for c in self._classes])[0])
        self._latest: _Stage | None = None

    def stage(self, step: int) -> _Stage:
        layouts = self._layouts[min(step, len(self._layouts) - 1)]
        if self._latest is None or self._latest.layouts is not layouts:
            self._latest = _Stage(layouts, self._number)
        return self._latest

    def terminal(self) -> FloatArray:
        return _all_sums(splits(c.size, len(c.cells)) @ self.model.terminal[c.cells] for c in self._classes)

    def _number(self, by_class: list[IntArray]) -> IntArray:
        """The counts that combine one of each class's."""
        numbers = np.zeros(1, dtype=np.int64)
        for arms, own in zip(self._classes, by_class, strict=True):
            numbers = np.add.outer(numbers * count_splits(arms.size, len(arms.cells)), own).ravel()
        return numbers


class _Share(NamedTuple):
    """The decisions of some arms of one class that take one action."""

    slots: IntArray
    numbers: IntArray
    """(decision, slot)"""
    law: FloatArray
    """(outcome, decision)"""
    before: IntArray
    """(decision, state)"""
    after: IntArray
    """(outcome, state)"""


class _Block:
    """The decisions of one class, for one split of its arms among the actions."""

    def __init__(self, size: int, shares: list[_Share]) -> None:
        self.size, self.shares = size, shares
        self.origins = number_sums([share.before for share in shares]).ravel()
        self.outcomes = number_sums([share.after for share in shares]).ravel()

    def expect(self, values: FloatArray) -> FloatArray:
        """Turn the first axis, this class's counts, into a last axis of its decisions."""
        values = values.reshape(self.size, -1).take(self.outcomes, axis=0)
        for share in self.shares:
            values = values.reshape(len(share.law), -1).T @ share.law
        return values


class _Stage:
    def __init__(self, layouts: Layouts, number: Callable[[list[IntArray]], IntArray]) -> None:
        self.layouts = layouts
        self.size = math.prod(count_splits(c.size, len(c.cells)) for c in layouts.classes)
        self.sweep_work = self.follow_work = layouts.sweep_work
        blocks = [_blocks(layouts, index) for index in range(len(layouts.classes))]
        self._paths = [[own[split] for own, split in zip(blocks, row, strict=True)] for row in layouts.chosen]
        origins = [number([block.origins for block in path]) for path in self._paths]
        self._offsets = np.cumsum([0, *map(len, origins)])
        self.origins = np.concatenate([np.empty(0, dtype=np.int64), *origins])
        self.rewards = np.concatenate([np.empty(0), *map(self._rewards, range(len(origins)))])

    def expect(self, values: FloatArray) -> FloatArray:
        means = np.empty(len(self.origins))
        partial = [values]
        for index, (path, shared) in enumerate(zip(self._paths, self.layouts.shared, strict=True)):
            del partial[shared + 1 :]
            for block in path[shared:]:
                partial.append(block.expect(partial[-1]))
            means[self._offsets[index] : self._offsets[index + 1]] = partial[-1].ravel()
        return means

    def follow(self, pairs: IntArray) -> Callable[[FloatArray], FloatArray]:
        return lambda values: self.expect(values)[pairs]

    def decisions(self, pairs: IntArray) -> Decisions:
        slots = np.flatnonzero(self.layouts.slots.allowed)
        numbers = np.zeros((len(pairs), len(slots)), dtype=np.int32)
        layouts = np.searchsorted(self._offsets, pairs, side="right") - 1
        for layout in np.unique(layouts):
            rows, shares = np.flatnonzero(layouts == layout), self._shares(layout)
            own = np.unravel_index(pairs[rows] - self._offsets[layout], [len(s.numbers) for s in shares])
            for share, decision in zip(shares, own, strict=True):
                numbers[rows[:, None], np.searchsorted(slots, share.slots)] = share.numbers[decision]
        return Decisions(np.broadcast_to(slots, numbers.shape), numbers)

    def _shares(self, layout: int) -> list[_Share]:
        return [share for block in self._paths[layout] for share in block.shares]

    def _rewards(self, layout: int) -> FloatArray:
        slots, shares = self.layouts.slots, self._shares(layout)
        rewards = _all_sums(share.numbers @ slots.rewards[share.slots] for share in shares)
        for budget in np.flatnonzero(self.layouts.in_doubt[layout]):
            use = _all_sums(share.numbers @ slots.uses[share.slots, budget] for share in shares)
            rewards[(use < slots.lower[budget]) | (use > slots.upper[budget])] = -np.inf
        return rewards


def _blocks(layouts: Layouts, index: int) -> dict[int, _Block]:
    """The blocks of one class, for each split that some layout has."""
    arms, used = layouts.classes[index], np.unique(layouts.chosen[:, index])
    by_action = layouts.splits[index][used]
    shares = [
        _shares(layouts, arms, slots, set(totals.tolist()) - {0})
        for slots, totals in zip(layouts.sources[index], by_action.T, strict=True)
    ]
    size = count_splits(arms.size, len(arms.cells))
    return {
        int(split): _Block(size, [own[total] for own, total in zip(shares, totals, strict=True) if total])
        for split, totals in zip(used, by_action, strict=True)
    }


def _shares(layouts: Layouts, arms: ArmClass, slots: IntArray, totals: set[int]) -> dict[int, _Share]:
    """The share of each of `totals` arms that take the action of `slots`."""
    if not totals:
        return {}
    targets, matrix = layouts.slots.matrix(slots)
    laws = count_laws(matrix, totals)
    from_states = (slots[:, None] // layouts.slots.action_count == arms.cells).astype(np.int64)
    to_states = (targets[:, None] == arms.cells).astype(np.int64)

    def share(total: int) -> _Share:
        numbers = splits(total, len(slots))
        return _Share(
            slots, numbers, laws[total], numbers @ from_states, splits(total, len(targets)) @ to_states
        )

    return {total: share(total) for total in totals}


def _all_sums(terms: Iterable[NDArray[Any]]) -> FloatArray:
    """Every sum of one entry from each term, with the first term varying slowest."""
    return reduce(np.add.outer, terms, np.zeros(1)).ravel()
