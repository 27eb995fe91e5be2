"""Warns of budgets that are valid but hardly meant: those that allow nothing, or can never bind."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wcmdp_dsl.errors import Place, Problem, listing
from wcmdp_dsl.model import Budgets, FloatArray, Model


class _Reach(NamedTuple):
    """What the arms can draw on each budget at one step. All are (budget,)."""

    most: FloatArray
    """No less than the largest total."""
    least: FloatArray
    smallest_use: FloatArray
    """Of the positive ones; infinite if there is none."""


def budget_slips(model: Model, stated: Budgets) -> Iterator[Problem]:
    """`stated` has the limits before rounding. A family is suspect only if all of its members in use are."""
    most, least, smallest = _reach(model)
    lower, upper = model.budgets.lower, model.budgets.upper
    is_used = (most != 0) | (least != 0)
    is_slack = np.asarray(((upper >= most) & (lower <= least)).all(axis=0))
    is_closed = (least == 0) & (upper < smallest * (1 - 1e-9)).all(axis=0) & (upper >= 0).all(axis=0)
    members: dict[Place | None, list[int]] = defaultdict(list)
    for budget in np.flatnonzero(is_used).tolist():
        members[stated.place(budget)].append(budget)
    for where, budgets in members.items():
        first = budgets[0]
        subject = f"the budget {stated.describe(first)}"
        others = [f"the same holds for {listing([stated.names[other] for other in budgets[1:]], 3)}"]
        notes = others * (len(budgets) > 1)
        if is_closed[budgets].all():
            limit = stated.upper[0, first]
            notes = [f"the smallest use of it is {smallest[first]:.10g}", *notes]
            notes += [f"for a share of the arms, write {limit:.10g} * N"] * int(0 < limit < 1)
            yield Problem(f"{subject} allows nothing", where, tuple(notes), "warning")
        elif is_slack[budgets].all():
            end, total = ("most", most) if np.isfinite(upper[0, first]) else ("least", least)
            reason = f"all the arms together use at {end} {total[first]:.10g} at a step"
            notes += ["the model has one arm; for more, write arm NAME count NUMBER"] * (model.arms == 1)
            yield Problem(f"{subject} can never bind", where, (reason, *notes), "warning")


def _reach(model: Model) -> _Reach:
    count = len(model.budgets)
    reach = _Reach(np.zeros(count), np.zeros(count), np.full(count, np.inf))
    for batch in model.batches:
        counts = batch.counts.reshape(1, -1, 1, 1)
        for use in batch.uses:
            amount = use.amount if batch.allowed.all() else np.where(batch.allowed, use.amount, 0.0)
            # Along an axis where the budget is one and the same, an arm draws only one of the amounts.
            axes = tuple(axis for axis in (0, 2, 3) if use.budget.shape[axis] == 1)
            for total, extreme in ((reach.most, np.max), (reach.least, np.min)):
                drawn = extreme(amount, axis=axes, keepdims=True, initial=0.0)
                weights = counts if max(drawn.shape[1], use.budget.shape[1]) > 1 else counts.sum()
                budgets, drawn = np.broadcast_arrays(use.budget, drawn * weights)
                total += np.bincount(budgets.ravel(), drawn.ravel(), count)
            positive = np.min(amount, axis=axes, keepdims=True, initial=np.inf, where=amount > 0)
            budgets, positive = np.broadcast_arrays(use.budget, positive)
            np.minimum.at(reach.smallest_use, budgets.ravel(), positive.ravel())
    return reach
