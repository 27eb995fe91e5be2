"""An arm's states: the combinations of its variables, first variable slowest."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wcmdp_dsl import model
from wcmdp_dsl.errors import listing
from wcmdp_dsl.language.frame import Frame
from wcmdp_dsl.language.values import Scalars, joint_shape
from wcmdp_dsl.language.vocabulary import Vocabulary
from wcmdp_dsl.model import IntArray
from wcmdp_grammar import tree


class Variable(NamedTuple):
    statement: tree.State
    values: Scalars
    """(value,)"""
    keys: IntArray
    """Each combination of the variables up to this one: (the combination before) * values + position."""

    def bounds(self) -> tuple[int, int] | None:
        """The ends of the values, if they are a range of whole numbers."""
        numbers = self.values.numbers
        if numbers.dtype == bool or not ((np.diff(numbers) == 1).all() and numbers[0] % 1 == 0):
            return None
        return int(numbers[0]), int(numbers[-1])

    def describe(self, vocabulary: Vocabulary) -> str:
        ends = self.bounds()
        return "{}..{}".format(*ends) if ends else f"{{{listing(vocabulary.plain(self.values))}}}"


class States:
    def __init__(self, variables: Mapping[str, Variable]) -> None:
        self.variables = variables

    def __len__(self) -> int:
        return len(list(self.variables.values())[-1].keys) if self.variables else 1

    @cached_property
    def indices(self) -> IntArray:
        """Each state's number, along the state axis."""
        return np.arange(len(self))[:, None]

    @cached_property
    def positions(self) -> dict[str, IntArray]:
        """Where each variable's value stands among its values, along the state axis."""
        positions, combinations = {}, self.indices
        for name, variable in reversed(list(self.variables.items())):
            combinations, positions[name] = np.divmod(variable.keys[combinations], variable.values.shape[0])
        return positions

    def bound_in(self, frame: Frame) -> Frame:
        for name, variable in self.variables.items():
            frame = frame.bind(name, variable.values.take(self.positions[name]))
        return frame.within(variables={name: variable.values for name, variable in self.variables.items()})

    def locate(self, changes: Mapping[str, IntArray]) -> IntArray:
        """The state with the positions of some variables changed, or -1 if there is no such state."""
        combinations = np.array(0)
        for name, (_, values, keys) in self.variables.items():
            positions = changes.get(name, self.positions[name])
            joint_shape(combinations, positions)
            wanted = combinations * values.shape[0] + positions
            order = np.argsort(keys, kind="stable")
            nearest = order.take(np.searchsorted(keys[order], wanted), mode="clip")
            combinations = np.where(keys[nearest] == wanted, nearest, -1)
        return combinations

    def plain(self, vocabulary: Vocabulary) -> tuple[tuple[model.Value, ...], ...]:
        columns = [
            np.array(vocabulary.plain(variable.values), dtype=object)[self.positions[name].ravel()].tolist()
            for name, variable in self.variables.items()
        ]
        return tuple(zip(*columns, strict=True))
