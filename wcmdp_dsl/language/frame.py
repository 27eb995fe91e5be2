"""Where an expression is evaluated: the names in scope, and the cases that can happen."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from wcmdp_dsl import limits
from wcmdp_dsl.errors import Error
from wcmdp_dsl.language.cases import Case
from wcmdp_dsl.language.findings import FollowOn
from wcmdp_dsl.language.values import (
    Array,
    Lists,
    Scalars,
    Shape,
    Value,
    any_over,
    check_size,
    joint_shape,
)
from wcmdp_dsl.language.vocabulary import Vocabulary
from wcmdp_dsl.language.world import Keyed, Shorthand, World
from wcmdp_dsl.model import BoolArray, IntArray, StrArray
from wcmdp_grammar import tree

BASE_RANK = 3
"""Step, state and class."""
_MOST_AXES = 30
"""NumPy broadcasts no more than 32."""


class Context(NamedTuple):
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
    context: Context = field(default_factory=Context)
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

    def keyed(self, node: tree.Expression) -> Keyed | None:
        """The param with keys that `node` names, if any."""
        if not isinstance(node, tree.Name) or node.text in self.names or node in self.world.labels:
            return None
        return self.world.keyed.get(node.text)

    def bind(self, name: str, value: Value | Shorthand | None, shown: bool = False) -> Frame:
        return replace(self, names={**self.names, name: value}, shown=self.shown + (name,) * shown)

    def shorthand(self, expression: tree.Expression) -> Shorthand:
        return Shorthand(expression, self.rank, self.shown)

    def let(self, statement: tree.Let) -> Frame:
        failed = statement in self.world.findings.faulty
        return self.bind(statement.name.text, None if failed else self.shorthand(statement.value))

    def within(self, **context: Any) -> Frame:
        return replace(self, context=self.context._replace(**context))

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
