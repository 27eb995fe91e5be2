"""Arms as the index algorithms see them: one resource, and the actions in order of its use."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from wcmdp_dsl.errors import NotApplicable, listing
from wcmdp_dsl.model import ArmBatch, BoolArray, FloatArray, IntArray, Model


class Levels(NamedTuple):
    """Level 0 is a state's action of least use. Those that are not allowed come last.

    Rewards and uses are scaled to a span of 1 in each class, so that one tolerance serves every model.
    """

    actions: IntArray
    """(class, level, state) Which action each level is."""
    allowed: BoolArray
    rewards: FloatArray
    uses: FloatArray
    matrices: FloatArray
    """(class, level, from, to)"""
    unit: FloatArray
    """(class,) What a charge of 1 is in the model's own units."""

    @classmethod
    def of(cls, batch: ArmBatch) -> Levels:
        uses, allowed = summed_uses(batch), batch.allowed_at()
        rewards, matrices = batch.rewards_at(), batch.transitions.matrices()
        matrices = np.broadcast_to(matrices, (*batch.shape, len(batch.states)))
        actions = by_use(uses, allowed)
        if (actions != np.arange(len(batch.actions))[:, None]).any():
            classes, _, states = np.indices(batch.shape, sparse=True)
            order = classes, actions, states
            uses, allowed, rewards, matrices = uses[order], allowed[order], rewards[order], matrices[order]
        (rewards, reward_span), (uses, use_span) = _scaled(rewards, allowed), _scaled(uses, allowed)
        return cls(actions, allowed, rewards, uses, matrices, reward_span / use_span)

    @property
    def top(self) -> IntArray:
        """(class, state) The highest level that is allowed."""
        return np.einsum("cls->cs", self.allowed, dtype=np.int64) - 1

    def take(self, classes: IntArray) -> Levels:
        return Levels._make(array[classes] for array in self)


def summed_uses(batch: ArmBatch) -> FloatArray:
    """(class, action, state) What each action uses, of whichever resource."""
    return sum((use.amount[0] for use in batch.uses), np.zeros(batch.shape))


def by_use(uses: FloatArray, allowed: BoolArray) -> IntArray:
    """Sort the actions on axis 1 by their use."""
    keys = np.where(allowed, uses, np.inf)
    if (keys[:, :-1] <= keys[:, 1:]).all():
        return np.broadcast_to(np.arange(keys.shape[1])[:, None], keys.shape)
    return np.argsort(keys, axis=1, kind="stable")


def sole_budgets(model: Model, batch: ArmBatch) -> IntArray:
    """(class,) The one budget that each class ever draws on, or 0 if none. Refuses a class with several."""
    if not len(model.budgets):
        raise NotApplicable("an index is a charge for a resource, and this model has no budget")
    first = np.full(len(batch.start), len(model.budgets))
    last = np.zeros(len(batch.start), dtype=np.int64)
    for use in batch.uses:
        drawn, budgets = np.broadcast_arrays((use.amount != 0) & batch.allowed, use.budget)
        first = np.minimum(first, budgets.min(axis=(0, 2, 3), where=drawn, initial=len(model.budgets)))
        last = np.maximum(last, budgets.max(axis=(0, 2, 3), where=drawn, initial=0))
    for mixed in np.flatnonzero(first < last)[:1]:
        names = [f"'{model.budgets.names[budget[mixed]]}'" for budget in (first, last)]
        raise NotApplicable(
            f"an index is a charge for one resource, and arm {batch.class_name(mixed)} "
            f"uses several ({listing(names)})"
        )
    return last


def _scaled(values: FloatArray, allowed: BoolArray) -> tuple[FloatArray, FloatArray]:
    """`values` (class, level, state), moved to lie in a range of width 1 around 0, and the width they had."""
    offsets = np.where(allowed, values - values[:, :1, :1], 0.0)
    flat = np.asfortranarray(offsets.reshape(len(offsets), -1))  # Long columns reduce faster than short rows.
    spans = flat.max(axis=1) - flat.min(axis=1)
    spans[spans == 0] = 1.0
    return offsets / spans[:, None, None], spans
