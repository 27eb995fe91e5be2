"""The classes that an `arm` statement makes."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

import numpy as np

from wcmdp_dsl.language.expressions import loop_values, whole
from wcmdp_dsl.language.findings import fault, quoted
from wcmdp_dsl.language.frame import Context, Frame
from wcmdp_dsl.language.kinds import LARGEST_WHOLE
from wcmdp_dsl.language.values import Lists, Rows, Scalars, Value
from wcmdp_dsl.language.world import World
from wcmdp_dsl.model import Declaration, IntArray, StrArray
from wcmdp_dsl.tables.hashing import first_repeat
from wcmdp_grammar import tree


class Classes(NamedTuple):
    """Some of one declaration's classes. Every array is (class,)."""

    arm: tree.Arm
    declaration: Declaration
    values: Value | None
    """Those of the `for` variable."""
    labels: StrArray
    counts: IntArray
    order: IntArray

    def take(self, chosen: IntArray) -> Classes:
        if len(chosen) == len(self.order):
            return self
        values = self.values and self.values.map(lambda array: array[chosen])
        return self._replace(
            values=values, labels=self.labels[chosen], counts=self.counts[chosen], order=self.order[chosen]
        )

    def frame(self, world: World) -> Frame:
        """The arm's scope, with no state yet."""
        frame = Frame(world, context=Context(self.arm.name.text, self.labels if self.arm.loop else None))
        if self.arm.loop:
            frame = frame.bind(self.arm.loop.variable.text, self.values)
        for statement in self.arm.body:
            if isinstance(statement, tree.Let):
                frame = frame.let(statement)
        return frame


def make_classes(arm: tree.Arm, first: int, world: World) -> Classes:
    """`first` is the number of classes declared before these."""
    values, labels = None, np.array([""])
    if arm.loop:
        lists = loop_values(arm.loop.values, Frame(world))
        values = lists.at(np.arange(lists.lengths.item())).map(np.ravel)
        labels = _distinct(names_of(values, world), values)
    declaration = Declaration(arm.name.text, arm.loop.variable.text if arm.loop else None)
    counts = np.ones(len(labels), dtype=np.int64)
    classes = Classes(arm, declaration, values, labels, counts, first + np.arange(len(labels)))
    if arm.count and len(labels):
        counts = counts * _counts(arm.count, classes.frame(world))
    if counts.sum(dtype=float) > LARGEST_WHOLE:
        raise fault(arm.name, f"arm {arm.name.text} has more than 1e15 arms in all")
    keyed = isinstance(values, Rows) and bool((counts == 1).all())
    return classes._replace(declaration=declaration._replace(keyed=keyed), counts=counts)


def names_of(values: Value, world: World) -> StrArray:
    """What classes or actions are called after their `values` (entry,): lists go by their position."""
    if isinstance(values, Lists):
        values = Scalars.of(np.arange(len(values.starts)))
    if isinstance(values, Rows):
        table, key = world.vocabulary.tables[values.table]
        return table.text(key)[values.indices]
    return world.vocabulary.texts(values)


def _counts(node: tree.Expression, frame: Frame) -> IntArray:
    counts = whole(node, frame, "the number of arms").ravel()
    if case := frame.find(counts < 0):
        raise case.error(
            node, f"the number of arms cannot be negative, and {quoted(node)} is {case.of(counts)}"
        )
    return counts


def _distinct(labels: StrArray, values: Value) -> StrArray:
    """Tell classes with equal values apart, as in `0.5`, `0.5 (2)`."""
    is_table = isinstance(values, Rows) and bool((np.diff(values.indices) > 0).all())
    if is_table or not len(first_repeat(labels)):
        return labels
    seen: Counter[str] = Counter()
    numbered = []
    for label in labels.tolist():
        seen[label] += 1
        numbered.append(label if seen[label] == 1 else f"{label} ({seen[label]})")
    return np.array(numbered)
