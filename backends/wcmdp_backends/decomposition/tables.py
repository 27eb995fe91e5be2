"""Arms as callers give them, and as the kernels read them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wcmdp_backends.decomposition.kernels.records import record
from wcmdp_backends.program import BoolArray, FloatArray, IntArray

FORBIDDEN = -1e200
"""The reward of an action that is not allowed. It is finite, so that taking it with probability 0 adds 0."""


class Arms(NamedTuple):
    """Classes of arms with the same numbers of states and actions.

    Arrays are (step, class, action, state), and transitions add an axis of outcomes. An axis along which
    nothing varies may have length 1, except that transitions name every action and state. Past the end of the
    step axis, the last step holds.
    """

    probabilities: FloatArray
    targets: IntArray | None
    """The state that each outcome leads to. Without it, there is one outcome for each state."""
    rewards: FloatArray
    allowed: BoolArray
    uses: Sequence[tuple[FloatArray, IntArray]]
    """Pairs of an amount, and the budget that it is drawn from."""


@record
class Tables(NamedTuple):
    """`Arms`, with every array (step, class, entry), C-ordered and read-only, so that one kernel fits all.

    A *move* is an action in a state, numbered action * states + state. A *slot* is one of the few budgets
    that a class draws on, however many the model has.
    """

    actions: int
    states: int
    outcomes: int
    slots: int
    is_dense: bool
    """Whether each outcome is the state of the same number."""
    swing: float
    """The most by which two moves can differ in their amounts, summed over the slots."""
    probabilities: FloatArray
    """The entry is (move, outcome)."""
    targets: IntArray
    rewards: FloatArray
    """The entry is a move."""
    amounts: FloatArray
    """The entry is (slot, move). Each amount is in its budget's unit."""
    budgets: IntArray
    """The entry is a slot, and there is one step."""

    @classmethod
    def of(cls, arms: Arms, units: FloatArray) -> Tables:
        """`units` (budget,) is the size of a typical use. Dense transitions are not copied."""
        actions, states, outcomes = arms.probabilities.shape[2:]
        targets = arms.targets
        if targets is None:
            targets = np.broadcast_to(np.arange(states), (1, 1, actions, states, states))
        amounts, budgets = _slots(arms.uses, units, actions, states)
        return cls(
            actions,
            states,
            outcomes,
            budgets.shape[2],
            arms.targets is None,
            float(np.ptp(amounts, axis=(0, 1, 3, 4)).sum()),
            as_table(arms.probabilities, np.float64),
            as_table(targets, np.int64),
            reward_table(arms.rewards, arms.allowed, actions, states),
            as_table(amounts, np.float64),
            as_table(budgets, np.int64),
        )

    def from_step(self, step: int) -> Tables:
        """The same arms, with the steps before `step` cut off."""
        names = ("probabilities", "targets", "rewards", "amounts")
        tables = {name: getattr(self, name) for name in names}
        return self._replace(**{name: table[min(step, len(table) - 1) :] for name, table in tables.items()})

    def unrewarded(self) -> Tables:
        """The same arms, with nothing to earn."""
        return self._replace(
            rewards=as_table(np.where(self.rewards == FORBIDDEN, FORBIDDEN, 0.0), np.float64)
        )


def as_table(array: NDArray[Any], kind: type[np.generic]) -> NDArray[Any]:
    table = np.ascontiguousarray(array, dtype=kind).reshape(*array.shape[:2], -1)
    table.flags.writeable = False
    return table


def reward_table(rewards: FloatArray, allowed: BoolArray, actions: int, states: int) -> FloatArray:
    if not allowed.all():
        steps = max(len(rewards), len(allowed))
        rewards = np.where(_lengthened(allowed, steps), _lengthened(rewards, steps), FORBIDDEN)
    return as_table(np.broadcast_to(rewards, (*rewards.shape[:2], actions, states)), np.float64)


def rows_of(table: NDArray[Any], classes: IntArray, step: int = 0) -> NDArray[Any]:
    """(class, entry) What a table holds for some classes."""
    rows = table[min(step, len(table) - 1)]
    return rows[classes if len(rows) > 1 else np.zeros_like(classes)]


def _lengthened(array: NDArray[Any], steps: int) -> NDArray[Any]:
    return array if len(array) in (1, steps) else array[np.minimum(np.arange(steps), len(array) - 1)]


def _slots(
    uses: Sequence[tuple[FloatArray, IntArray]], units: FloatArray, actions: int, states: int
) -> tuple[FloatArray, IntArray]:
    """Amounts (step, class, slot, action, state) and budgets (1, class, slot).

    Each class's budgets fill its slots in ascending order. A slot that it does not need has amounts of 0.
    """
    none = len(units)
    steps = max((len(array) for use in uses for array in use), default=1)
    uses = [(_lengthened(amount, steps), _lengthened(budget, steps)) for amount, budget in uses]
    drawn = [_drawn_on(amount, budget, none) for amount, budget in uses]
    amounts, budgets = [], []
    budget = np.full((1, 1, 1, 1), -1)
    while drawn:
        later = [np.where(layer > budget, layer, none).min(axis=(0, 2, 3), keepdims=True) for layer in drawn]
        budget = np.min(np.broadcast_arrays(*later), axis=0)
        if (budget == none).all():
            break
        budget = budget[:, :1] if (budget == budget.flat[0]).all() else budget
        budgets.append(np.minimum(budget, none - 1))
        shares = [amount * (layer == budget) for amount, layer in uses]
        amounts.append(sum(shares[1:], shares[0]) / units[budgets[-1]])
    if not budgets:
        return np.empty((1, 1, 0, actions, states)), np.empty((1, 1, 0), dtype=np.int64)
    shape = np.broadcast_shapes((1, 1, actions, states), *(amount.shape for amount in amounts))
    return (
        np.stack([np.broadcast_to(amount, shape) for amount in amounts], axis=2),
        np.stack(np.broadcast_arrays(*budgets), axis=2)[..., 0, 0],
    )


def _drawn_on(amount: FloatArray, budget: IntArray, none: int) -> IntArray:
    """`budget`, with `none` where it is never drawn on."""
    shared = tuple(axis for axis, length in enumerate(budget.shape) if length == 1)
    return np.where((amount != 0).any(axis=shared, keepdims=True), budget, none)
