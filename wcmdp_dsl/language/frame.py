"""Where an expression is evaluated: the names in scope, and the cases that can happen."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wcmdp_dsl import limits
from wcmdp_dsl.errors import Error, Problem
from wcmdp_dsl.language.findings import Findings, FollowOn, fault, place
from wcmdp_dsl.language.values import (
    Array,
    Lists,
    Rows,
    Scalars,
    Shape,
    Value,
    any_over,
    check_size,
    joint_shape,
)
from wcmdp_dsl.language.vocabulary import Vocabulary
from wcmdp_dsl.model import BoolArray, IntArray, StrArray
from wcmdp_grammar import Source, tree

BASE_RANK = 3
"""Step, state and class."""
_MOST_AXES = 30
"""NumPy broadcasts no more than 32."""


@dataclass
class World:
    """What all of one model's expressions share."""

    findings: Findings
    directories: dict[Source, Path]
    """Where each text's data files are, if not in the working directory."""
    labels: set[tree.Name] = field(default_factory=set)
    """The bare names that are labels."""
    vocabulary: Vocabulary = field(default_factory=Vocabulary)
    constants: dict[str, Value] = field(default_factory=dict)
    """The params and tables that have a value, then `t` and `N`."""
    files: dict[tuple[str, Path], Value] = field(default_factory=dict)
    """What `matrix` and `array` have read."""


@dataclass
class Shorthand:
    """A `let`, with its value in the cases where it has been needed so far."""

    expression: tree.Expression
    rank: int
    shown: tuple[str, ...]
    value: Value | None = None
    known: BoolArray = field(default_factory=lambda: np.array(False))


class Setting(NamedTuple):
    """What a message says that the cases belong to."""

    arm: str = ""
    classes: StrArray | None = None
    action: str = ""
    variables: Mapping[str, Scalars] = {}
    """Each state variable's possible values."""


@dataclass(frozen=True)
class Frame:
    """Values are computed in every case, and checked only where `live`, which is never nowhere."""

    world: World
    names: Mapping[str, Value | Shorthand | None] = field(default_factory=dict)
    """None stands for a name whose declaration has failed."""
    live: BoolArray = field(default_factory=lambda: np.array(True))
    rank: int = BASE_RANK
    setting: Setting = field(default_factory=Setting)
    shown: tuple[str, ...] = ()
    """The draws and loop variables, which messages give after the state."""

    @property
    def vocabulary(self) -> Vocabulary:
        return self.world.vocabulary

    def look_up(self, name: str) -> Value | Shorthand:
        found = self.names[name] if name in self.names else self.world.constants.get(name)
        if found is None:
            raise FollowOn
        return found

    def bind(self, name: str, value: Value | Shorthand | None, shown: bool = False) -> Frame:
        return replace(self, names={**self.names, name: value}, shown=self.shown + (name,) * shown)

    def shorthand(self, expression: tree.Expression) -> Shorthand:
        return Shorthand(expression, self.rank, self.shown)

    def let(self, statement: tree.Let) -> Frame:
        failed = statement in self.world.findings.faulty
        return self.bind(statement.name.text, None if failed else self.shorthand(statement.value))

    def within(self, **setting: Any) -> Frame:
        return replace(self, setting=self.setting._replace(**setting))

    def where(self, condition: BoolArray) -> Frame | None:
        """The cases that meet `condition`, if there are any."""
        if condition.all():
            return self
        joint_shape(self.live, condition)
        live = np.asarray(self.live & condition)
        return replace(self, live=live) if live.any() else None

    def widen(self, width: int) -> tuple[Frame, IntArray]:
        """A frame with one more axis, and the positions along it."""
        if self.rank >= _MOST_AXES:
            raise Error(f"more than {_MOST_AXES - BASE_RANK} draws and loops lie inside one another")
        return replace(self, rank=self.rank + 1), np.arange(width).reshape(-1, *[1] * self.rank)

    def entries(self, lists: Lists) -> tuple[Frame, Value, BoolArray] | None:
        """A case for each entry of `lists`: the frame, the entries, and which exist. None if none does."""
        width = int(self.clean(lists.lengths).max(initial=0))
        if width == 0:
            return None
        limits.LIST_LENGTH.check(width, "this list has")
        check_size(width * math.prod(lists.shape))
        frame, positions = self.widen(width)
        present = positions < (width if (lists.lengths == width).all() else lists.lengths)
        return frame.where(present) or frame, lists.at(positions), present

    def live_over(self, shape: Shape) -> BoolArray:
        """Whether any case can happen, over the axes that `shape` does not vary along."""
        return any_over(self.live, shape)

    def clean(self, array: Array, fill: float = 0) -> Array:
        """`array` with `fill` wherever it cannot happen, and no new axis."""
        live = self.live_over(array.shape)
        return array if live.all() else np.where(live, array, fill)

    def find(self, faulty: BoolArray) -> Case | None:
        """The first case that is `faulty` and can happen: by class, then state, then step."""
        if not faulty.any() or not (faulty & self.live_over(faulty.shape)).any():
            return None
        backwards = np.asarray(faulty & self.live).T
        index = np.unravel_index(np.argmax(backwards), backwards.shape)[::-1]
        return Case(self, tuple(map(int, index)), faulty.shape)

    def first(self) -> Case:
        """A case for a fault that every case has."""
        case = self.find(np.array(True))
        assert case is not None
        return case


class Case(NamedTuple):
    """One case at fault, which a message describes in the user's words."""

    frame: Frame
    position: tuple[int, ...]
    varying: Shape
    """The fault depends only on the axes that are longer than 1 here."""

    def of(self, array: Array) -> Any:
        position = (0,) * array.ndim + self.position
        own = position[len(position) - array.ndim :]
        return array[tuple(min(index, length - 1) for index, length in zip(own, array.shape, strict=True))]

    def show(self, value: Value) -> str:
        vocabulary = self.frame.vocabulary
        single = value.map(lambda array: [self.of(array)])
        if isinstance(single, Lists):
            entries = single.at(np.arange(min(int(single.lengths[0]), 4)))
            shown = [Case(self.frame, (k,), ()).show(entries) for k in range(entries.shape[0])]
            return f"[{', '.join(shown + ['…'] * int(single.lengths[0] > 4))}]"
        return str(vocabulary.plain(vocabulary.cells(single) if isinstance(single, Rows) else single)[0])

    def error(self, node: tree.Node, message: str, *notes: str) -> Error:
        return fault(node, message, *self._context(), *self._cells_read(node), *notes)

    def warning(self, node: tree.Node, message: str, *notes: str) -> Problem:
        return Problem(message, place(node), (*self._context(), *notes), "warning")

    def _depends_on(self, shape: Shape) -> bool:
        return any(a > 1 and b > 1 for a, b in zip(shape[::-1], self.varying[::-1], strict=False))

    def _context(self) -> list[str]:
        arm, classes, action, variables = self.frame.setting
        if classes is not None and (len(classes) == 1 or self._depends_on(classes.shape)):
            arm = f"{arm}[{self.of(classes)}]"
        values = {**self.frame.world.constants, **self.frame.names}
        bound = [
            f"{name} = {self.show(value)}"
            for name in (*variables, "t", *self.frame.shown)
            if isinstance(value := values.get(name), Value) and self._depends_on(value.shape)
        ]
        parts = [
            arm and f"for arm {arm}",
            action and f"action {action}",
            bound and f"when {', '.join(bound)}",
        ]
        return [", ".join(part for part in parts if part)] if arm or bound else []

    def _cells_read(self, node: tree.Node) -> list[str]:
        cells: dict[str, None] = {}
        for read in self._columns_read(node, set()):
            rows = self.frame.names.get(read.target.text) if isinstance(read.target, tree.Name) else None
            if isinstance(rows, Rows) and (rows.shape == (1,) or self._depends_on(rows.shape)):
                table = self.frame.vocabulary.tables[rows.table][0]
                if (column := table.find(read.column.text)) is not None:
                    row = int(self.of(rows.indices))
                    cells[f"'{table.text(column)[row]}' from {table.describe_cell(row, column)}"] = None
        return [f"it reads {cell}" for cell in list(cells)[:3]]

    def _columns_read(self, node: tree.Node, seen: set[str]) -> Iterator[tree.Field]:
        if isinstance(node, tree.Field):
            yield node
        elif isinstance(node, tree.Name) and node.text not in seen:
            seen.add(node.text)
            if isinstance(shorthand := self.frame.names.get(node.text), Shorthand):
                yield from self._columns_read(shorthand.expression, seen)
        else:
            for child in node.children():
                yield from self._columns_read(child, seen)
