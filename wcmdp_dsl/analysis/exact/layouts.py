"""How many arms of each class can take each action, and the work that all their decisions would be."""

from typing import NamedTuple

import numpy as np

from wcmdp_dsl import limits
from wcmdp_dsl.analysis.exact.compositions import count_splits, splits
from wcmdp_dsl.analysis.exact.slots import Slots
from wcmdp_dsl.analysis.exact.stage import Work
from wcmdp_dsl.model import FloatArray, IntArray, Model

_CALL = 3_000
"""The work of one call into NumPy."""
_PRODUCTS_PER_OPERATION = 15
"""Matrix products run this much faster than work entry by entry."""
_WORK_PER_KEPT_NUMBER = 400
"""Memory is rationed through the limit on work: 60 billion operations allow about 1.2 GB."""


class ArmClass(NamedTuple):
    cells: IntArray
    size: int


def arm_classes(model: Model) -> list[ArmClass]:
    """The classes that have arms."""
    return [
        ArmClass(cells, int(count))
        for batch, by_class in zip(model.batches, model.split(np.arange(model.cell_count)), strict=True)
        for cells, count in zip(by_class, batch.counts, strict=True)
        if count
    ]


class Layouts:
    """The layouts that may keep the budgets at one step. Raises `TooLarge` if they are too many."""

    def __init__(self, model: Model, classes: list[ArmClass], step: int, work: Work) -> None:
        self.classes = classes
        self.slots = Slots(model, step)
        self.sources = [self._sources(arms) for arms in classes]
        """For each class and each action that it can take, the slots where it can."""
        work.foresee(sum(map(count_splits, (c.size for c in classes), map(len, self.sources))) * _CALL)
        self.splits = [splits(c.size, len(own)) for c, own in zip(classes, self.sources, strict=True)]
        """For each class, (split, action) numbers of arms."""
        self.chosen, least, most = self._combine(work)
        """(layout, class) Which split, in lexical order."""
        self.in_doubt = (least < self.slots.lower) | (most > self.slots.upper)
        """(layout, budget) Whether keeping the budget depends on the states of the arms that act."""
        changes = np.diff(self.chosen, axis=0, prepend=-1) != 0
        self.shared: list[int] = changes.argmax(axis=1).tolist()
        """For each layout, the number of leading classes in which it agrees with the one before."""
        self.build_work, self.sweep_work, kept = self._estimate() if self.shared else (0.0, 0.0, 0.0)
        Work(limits.EXACT_WORK.value).foresee(kept * _WORK_PER_KEPT_NUMBER)

    def _sources(self, arms: ArmClass) -> list[IntArray]:
        by_action = arms.cells * self.slots.action_count + np.arange(self.slots.action_count)[:, None]
        return [slots[self.slots.allowed[slots]] for slots in by_action if self.slots.allowed[slots].any()]

    def _combine(self, work: Work) -> tuple[IntArray, FloatArray, FloatArray]:
        """The layouts, with the least and the most (layout, budget) that each can use."""
        uses = self.slots.uses
        ranges = [
            np.einsum("sa,aeb->seb", by_action, [[uses[s].min(axis=0), uses[s].max(axis=0)] for s in sources])
            for by_action, sources in zip(self.splits, self.sources, strict=True)
        ]
        widest = np.array([[own[:, 0].min(axis=0), own[:, 1].max(axis=0)] for own in ranges])
        chosen, used = np.zeros((1, 0), dtype=np.int64), np.zeros((1, *widest.shape[1:]))
        for index, own in enumerate(ranges):
            work.foresee(len(chosen) * max(len(own) * _WORK_PER_KEPT_NUMBER, 10 * _CALL))
            reach = (used + widest[index + 1 :].sum(axis=0))[:, None] + own
            parents, split = np.nonzero(self.slots.may_keep_budgets(reach[:, :, 0], reach[:, :, 1]))
            chosen, used = np.column_stack([chosen[parents], split]), used[parents] + own[split]
        return chosen, used[:, 0], used[:, 1]

    def _estimate(self) -> tuple[float, float, float]:
        """The work to build the stage, the work of one sweep, and the numbers kept in memory."""
        sizes = [float(count_splits(arms.size, len(arms.cells))) for arms in self.classes]
        pairs = np.ones(len(self.chosen))
        build = sweep = kept = 0.0
        for index, sources in enumerate(self.sources):
            totals = self.splits[index][self.chosen[:, index]]
            distinct = np.unique(self.chosen[:, index], return_index=True)[1]
            target_counts = [len(self.slots.matrix(slots)[0]) for slots in sources]
            outcomes = [_split_counts(n, parts) for n, parts in zip(totals.T, target_counts, strict=True)]
            entries = np.prod(outcomes, axis=0)
            steps, indices = 2 * entries, entries[distinct].sum()
            for slots, targets, taken, width in zip(sources, target_counts, totals.T, outcomes, strict=True):
                height = _split_counts(taken, len(slots))
                entries = entries / width * height
                steps += (taken > 0) * entries * (1 + width / _PRODUCTS_PER_OPERATION)
                every = np.arange(taken.max() + 1)
                powers = _split_counts(every, len(slots)) * _split_counts(every, targets)
                build += (2 * powers + 3 * _CALL).sum() * (targets + 2)
                kept += powers[np.unique(taken)].sum()
            indices += entries[distinct].sum()
            build += (3 * indices + 20 * _CALL * len(distinct)) * len(self.classes[index].cells)
            others = pairs * np.prod(sizes[index + 1 :])
            calls = _CALL * (1 + np.count_nonzero(totals, axis=1))
            sweep += (others * steps + calls)[np.array(self.shared) <= index].sum()
            pairs, kept = pairs * entries, kept + indices
        build += 20 * pairs.sum() + 5 * _CALL * self.chosen.size
        return build, sweep + 6 * pairs.sum(), kept + 4 * pairs.sum()


def _split_counts(totals: IntArray, parts: int) -> FloatArray:
    """`count_splits` for many totals."""
    arms = np.arange(1, totals.max(initial=0) + 1)
    return np.cumprod(np.concatenate([[1.0], (arms + parts - 1) / arms]))[totals]
