"""Splits a declaration's classes into batches that share their states and their actions."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wcmdp_dsl import limits
from wcmdp_dsl.language.cases import Case
from wcmdp_dsl.language.classes import Classes
from wcmdp_dsl.language.expressions import loop_values, truth
from wcmdp_dsl.language.findings import place, quoted
from wcmdp_dsl.language.frame import BASE_RANK, Frame
from wcmdp_dsl.language.kinds import as_scalars
from wcmdp_dsl.language.states import States, Variable
from wcmdp_dsl.language.values import Lists, Scalars, check_size, joint_shape, with_rank
from wcmdp_dsl.language.vocabulary import WHOLE, distinct_entries
from wcmdp_dsl.language.world import World
from wcmdp_dsl.model import IntArray
from wcmdp_grammar import tree


class Layout(NamedTuple):
    classes: Classes
    states: States

    def frame(self, world: World) -> Frame:
        return self.states.bound_in(self.classes.frame(world))


def lay_out(classes: Classes, world: World) -> list[Layout]:
    layouts = [Layout(classes, States({}))] if len(classes.order) else []
    for state in tree.of_kind(classes.arm.body, tree.State):
        with world.findings.attempt(state):
            world.findings.require(state)
            layouts = [part for layout in layouts for part in _add_variable(state, layout, world)]
        world.findings.require(state)
    for action in tree.of_kind(classes.arm.body, tree.Action):
        if action.loop:
            with world.findings.attempt(action):
                world.findings.require(action)
                layouts = [part for layout in layouts for part in _split_by(action.loop, layout, world)]
    return sorted(layouts, key=lambda layout: layout.classes.order[0])


def _groups(signatures: IntArray, layout: Layout) -> Iterator[tuple[Classes, int]]:
    """The classes with equal `signatures` (…, class), and one of each group."""
    if signatures.shape[-1] == 1:
        yield layout.classes, 0
        return
    columns = signatures.reshape(-1, signatures.shape[-1]).astype(np.uint64)
    # Sorting one 64-bit digest for each class is far quicker than sorting whole columns.
    digests = np.random.default_rng(0).integers(2**64, size=len(columns), dtype=np.uint64) @ columns
    order = np.argsort(digests, kind="stable")
    for group in np.split(order, np.flatnonzero(np.diff(digests[order])) + 1):
        yield layout.classes.take(group), int(group[0])


def _split_by(loop: tree.Loop, layout: Layout, world: World) -> list[Layout]:
    frame = layout.classes.frame(world)
    lists = loop_values(loop.values, frame)
    limits.ACTIONS.check(int(lists.lengths.max()), "this makes", place=place(loop.values))
    if lists.starts.size == 1 or (entries := frame.entries(lists)) is None:
        return [layout]
    _, values, present = entries
    kinds = 0 if isinstance(values, Lists) else _identities(as_scalars(values, loop, frame), frame)[1]
    return [Layout(classes, layout.states) for classes, _ in _groups(np.where(present, kinds, -1), layout)]


def _identities(values: Scalars, frame: Frame) -> tuple[Scalars, IntArray]:
    settled = frame.vocabulary.settled(values)
    numbers = settled.numbers
    if numbers.dtype != bool:
        numbers = np.where(np.abs(numbers - np.rint(numbers)) <= WHOLE, np.rint(numbers) + 0.0, numbers)
    return distinct_entries(Scalars(numbers, settled.codes))


def _add_variable(state: tree.State, layout: Layout, world: World) -> Iterator[Layout]:
    frame, name = layout.frame(world), state.name.text
    lists = loop_values(state.values, frame)
    _check_lengths(state, lists, layout, frame)
    entries = frame.entries(lists)
    assert entries is not None
    inner, values, present = entries
    if isinstance(values, Lists):
        hint = "give each part a state variable of its own"
        raise frame.first().error(
            state.values, f"the values of '{name}' must be numbers or labels, not lists", hint
        )
    scalars = as_scalars(values, state.values, inner)
    distinct, kinds = _identities(scalars, frame)
    meets = truth(state.condition, inner.bind(name, scalars, shown=True)) if state.condition else True
    kept = present & meets
    shape = joint_shape(kinds, kept, layout.states.indices)
    most = np.broadcast_to(kept, shape).sum(axis=(0, 1, 2)).max()
    limits.STATES.check(int(most), f"arm {frame.context.arm} has at least", place=place(state))
    listed = np.broadcast_to(with_rank(np.where(present, kinds, -1), BASE_RANK + 1), shape)
    signatures = np.where(kept, listed, -1)
    for classes, one in _groups(signatures, layout):
        case = Case(frame, (one,), (len(layout.classes.order),) * (shape[-1] > 1))
        variable = _variable(state, distinct, listed[:, 0, :, one].T, signatures[:, 0, :, one].T, case)
        check_size(len(variable.keys) * len(classes.order))
        yield Layout(classes, States({**layout.states.variables, name: variable}))


def _check_lengths(state: tree.State, lists: Lists, layout: Layout, frame: Frame) -> None:
    lengths = with_rank(lists.lengths, BASE_RANK)
    if case := frame.find(lengths.sum(axis=1, keepdims=True) == 0):
        hint = ["a range counts upwards: write low..high"] * isinstance(state.values, tree.Interval)
        raise case.error(
            state.values, f"'{state.name.text}' has no values: {quoted(state.values)} is empty", *hint
        )
    fewest = (
        lengths.max()
        if state.condition
        else lengths.sum(axis=1).max() * len(layout.states) // lengths.shape[1]
    )
    limits.STATES.check(int(fewest), f"arm {frame.context.arm} has at least", place=place(state.values))


def _variable(state: tree.State, distinct: Scalars, listed: IntArray, kept: IntArray, case: Case) -> Variable:
    """`listed` and `kept` are (state so far, entry): positions in `distinct`, or -1."""
    name, vocabulary = state.name.text, case.frame.vocabulary
    ascending = np.sort(listed[:1] if listed.strides[0] == 0 else listed, axis=1)
    repeated = ascending[:, 1:][(np.diff(ascending, axis=1) == 0) & (ascending[:, 1:] >= 0)]
    if len(repeated):
        value = vocabulary.plain(distinct.take(repeated[:1]))[0]
        raise case.error(state.values, f"'{name}' has the value {value} twice")
    before, entries = np.nonzero(kept >= 0)
    if not len(before):
        raise case.error(state.condition or state, "no state meets this condition")
    own = np.unique(ascending[ascending >= 0])
    keys = before * len(own) + np.searchsorted(own, kept[before, entries])
    return Variable(state, distinct.take(own), keys)
