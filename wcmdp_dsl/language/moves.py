"""Where one action sends an arm: from `next`, from `jump`, or from a matrix."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wcmdp_dsl import limits
from wcmdp_dsl.language.assignments import assign, targets_of
from wcmdp_dsl.language.expressions import each, numbers, truth
from wcmdp_dsl.language.frame import BASE_RANK, Frame
from wcmdp_dsl.language.matrices import matrix_entries
from wcmdp_dsl.language.probabilities import not_negative
from wcmdp_dsl.language.states import States
from wcmdp_dsl.language.values import Array, check_size, joint_shape, with_rank
from wcmdp_dsl.model import FloatArray, IntArray
from wcmdp_grammar import tree

Draws = tuple[FloatArray, ...]
"""The probabilities of each draw so far. Each has one more axis than the one before."""


class Moves(NamedTuple):
    """Both are (outcome, step, state, class), with compact steps and classes. Targets may repeat."""

    targets: IntArray
    """Meaningless where the weight is 0."""
    weights: FloatArray
    """Probabilities, or rates. A row that cannot happen may have none."""


def no_moves(states: States) -> Moves:
    return Moves(np.zeros((0, 1, len(states), 1), dtype=np.int64), np.zeros((0, 1, len(states), 1)))


def with_draw(draws: Draws, probabilities: FloatArray) -> Draws:
    draws = (*draws, probabilities)
    limits.OUTCOMES.check(math.prod(map(len, draws)), "this action's draws have")
    return draws


def action_moves(body: Sequence[tree.Statement], states: States, frame: Frame, draws: Draws) -> Moves:
    findings = frame.world.findings
    parts = []
    for statement in body:
        if isinstance(statement, tree.Matrix | tree.Jump):
            with findings.attempt(statement):
                findings.require(statement)
                if isinstance(statement, tree.Jump):
                    parts.append(_jump(statement, states, frame, draws))
                else:
                    parts.append(_matrix(statement, states, frame, draws))
    nexts, changes = tree.of_kind(body, tree.Next), {}
    for statement in nexts:
        with findings.attempt(statement):
            findings.require(statement)
            changes[statement.variable.text], law = assign(statement, states, frame)
            if law:
                frame, draws = law.frame, with_draw(draws, law.probabilities)
    if nexts and len(changes) == len(nexts):
        parts.append(_flatten(targets_of(changes, nexts, states, frame), np.array(1.0), draws, states, frame))
    return join_moves(parts) if parts else no_moves(states)


def join_moves(parts: Sequence[Moves]) -> Moves:
    def join(arrays: Sequence[Array]) -> Array:
        shape = np.broadcast_shapes(*{array.shape[1:] for array in arrays})
        check_size(math.prod(shape) * sum(map(len, arrays)))
        return np.concatenate([np.broadcast_to(array, (len(array), *shape)) for array in arrays])

    return parts[0] if len(parts) == 1 else Moves(*map(join, zip(*parts, strict=True)))


def _matrix(statement: tree.Matrix, states: States, frame: Frame, draws: Draws) -> Moves:
    inner, weights = matrix_entries(statement, states, frame)
    return _flatten(frame.widen(len(states))[1], weights, draws, states, inner)


def _jump(jump: tree.Jump, states: States, frame: Frame, draws: Draws) -> Moves:
    present = np.array(True)
    if jump.loop:
        if (cases := each(jump.loop, frame)) is None:
            return no_moves(states)
        frame, present = cases
    if jump.condition:
        holds = truth(jump.condition, frame)
        if (met := frame.where(holds)) is None:
            return no_moves(states)
        joint_shape(present, holds)
        frame, present = met, present & holds
    rates = np.where(present, not_negative(numbers(jump.rate, frame), jump.rate, frame, "rate"), 0.0)
    if (possible := frame.where(rates > 0)) is None:
        return no_moves(states)
    changes = {}
    for change in jump.changes:
        changes[change.variable.text], law = assign(change, states, possible)
        if law:
            possible, draws = law.frame, with_draw(draws, law.probabilities)
    targets = targets_of(changes, jump.changes, states, possible)
    joint_shape(targets, rates)
    return _flatten(targets, np.where(targets == states.indices, 0.0, rates), draws, states, possible)


def _flatten(targets: IntArray, weights: FloatArray, draws: Draws, states: States, frame: Frame) -> Moves:
    """Weigh the outcomes by their draws, and lay them along one axis."""
    targets, weights = with_rank(targets, frame.rank), with_rank(frame.clean(weights), frame.rank)
    for probabilities in reversed(draws):
        joint_shape(weights, probabilities)
        weights = weights * probabilities
        if targets.shape[-probabilities.ndim] == 1:
            weights = weights.sum(axis=-probabilities.ndim, keepdims=True)
    shape = joint_shape(targets, weights, states.indices)
    weights = frame.clean(np.broadcast_to(weights, shape))
    targets = np.broadcast_to(
        targets, (*shape[:-BASE_RANK], targets.shape[-3], len(states), targets.shape[-1])
    )
    return Moves(targets.reshape(-1, *targets.shape[-3:]), weights.reshape(-1, *weights.shape[-3:]))
