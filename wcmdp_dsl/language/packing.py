"""Turns each action's arrays, (step, state, class), into the model's, (step, class, action, state)."""

import math
from collections.abc import Sequence

import numpy as np

from wcmdp_dsl.language.frame import BASE_RANK
from wcmdp_dsl.language.moves import Moves, join_moves
from wcmdp_dsl.language.values import Array, any_over, check_size, with_rank
from wcmdp_dsl.model import IntArray, Transitions
from wcmdp_dsl.model.transitions import EXACT_SUM


def pack(by_action: Sequence[Array], states: int = 1) -> Array:
    """The state axis stays compact unless `states` is given."""
    steps, states, classes = np.broadcast_shapes((1, states, 1), *{array.shape for array in by_action})
    check_size(steps * classes * len(by_action) * states)
    kind = np.result_type(*{array.dtype for array in by_action})
    packed = np.empty((steps, classes, len(by_action), states), dtype=kind)
    for action, array in enumerate(by_action):
        packed[:, :, action] = with_rank(array, BASE_RANK).transpose(0, 2, 1)
    return packed


def pack_alike(by_action: Sequence[Array]) -> Array:
    """As `pack`, with a compact action axis if all the actions agree."""
    first = by_action[0]
    alike = all(array is first or np.array_equal(array, first) for array in by_action)
    return pack(by_action[:1] if alike else by_action)


def pack_transitions(by_action: Sequence[Moves], clock_rate: float | None) -> Transitions:
    """Merge the outcomes that share a target. Rows are dense unless that would more than double them."""
    completed = [_completed(moves, clock_rate) for moves in by_action]
    slots = [_slots(moves) for moves in completed]
    steps, states, classes = np.broadcast_shapes(*{moves.weights.shape[1:] for moves in completed})
    width = 1 + max(int(own.max()) for own in slots)
    is_dense = 2 * width >= states
    shape = (steps, classes, len(completed), states, states if is_dense else width)
    check_size(math.prod(shape))
    probabilities = np.empty(shape)
    for action, (moves, own) in enumerate(zip(completed, slots, strict=True)):
        places = np.maximum(moves.targets if is_dense else own, 0)
        probabilities[:, :, action] = _add_up(moves.weights, places, shape[-1])
    return Transitions(probabilities, None if is_dense else _targets(completed, slots, width))


def _completed(moves: Moves, clock_rate: float | None) -> Moves:
    """Let the arm stay with whatever probability is left."""
    weights = moves.weights if clock_rate is None else moves.weights / clock_rate
    staying = 1 - weights.sum(axis=0, keepdims=True)
    staying[staying <= EXACT_SUM] = 0
    stay = Moves(np.arange(weights.shape[2]).reshape(1, 1, -1, 1), staying)
    return join_moves([Moves(moves.targets, weights), *[stay] * bool(staying.any())])


def _slots(moves: Moves) -> IntArray:
    """The rank of each outcome's target among the distinct targets of its row; -1 if it never happens."""
    happens = any_over(moves.weights > 0, moves.targets.shape)
    targets = np.where(happens, moves.targets, moves.targets.shape[2])
    order = np.argsort(targets, axis=0, kind="stable")
    ascending = np.take_along_axis(targets, order, axis=0)
    ranks = np.cumsum(np.diff(ascending, axis=0, prepend=-1) != 0, axis=0) - 1
    slots = np.empty_like(ranks)
    np.put_along_axis(slots, order, ranks, axis=0)
    return np.where(happens, slots, -1)


def _add_up(weights: Array, places: IntArray, width: int) -> Array:
    """(step, class, state, place)"""
    steps, states, classes = np.broadcast_shapes(weights.shape[1:], places.shape[1:])
    rows = np.arange(steps * classes * states).reshape(steps, classes, states).transpose(0, 2, 1)
    cells, weights = np.broadcast_arrays(rows * width + places, weights)
    sums = np.bincount(cells.ravel(), weights.ravel(), rows.size * width)
    return sums.reshape(steps, classes, states, width)


def _targets(by_action: Sequence[Moves], slots: Sequence[IntArray], width: int) -> IntArray:
    """Rows are padded with their own state."""
    steps, states, classes = np.broadcast_shapes(*{own.shape[1:] for own in slots})
    targets = np.empty((steps, classes, len(by_action), states, width), dtype=np.int64)
    targets[...] = np.arange(states)[:, None]
    for action, (moves, own) in enumerate(zip(by_action, slots, strict=True)):
        own, reached = (
            np.broadcast_to(array, (len(own), steps, states, classes)) for array in (own, moves.targets)
        )
        happens = own >= 0
        _, step, state, member = np.nonzero(happens)
        targets[step, member, action, state, own[happens]] = reached[happens]
    return targets
