"""Warns of what is valid but hardly meant: idle budgets and actions, and states that no arm can reach."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wcmdp_dsl.errors import Place, Problem, listing
from wcmdp_dsl.language.findings import counted, place
from wcmdp_dsl.model import ArmBatch, BoolArray, Budgets, FloatArray, Model
from wcmdp_grammar import tree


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


def arm_slips(arm: tree.Arm, batches: Sequence[ArmBatch]) -> list[Problem]:
    """An idle action comes alone, since it is likely to be why states are out of reach."""
    return list(_idle_actions(arm, batches)) or list(_unreachable_states(arm, batches))


def _idle_actions(arm: tree.Arm, batches: Sequence[ArmBatch]) -> Iterator[Problem]:
    available = set()
    for batch in batches:
        anywhere = np.broadcast_to(batch.allowed.any(axis=(0, 1, 3)), len(batch.actions))
        available |= {batch.actions[k].partition("[")[0] for k in np.flatnonzero(anywhere)}
    for action in tree.of_kind(arm.body, tree.Action) if batches else ():
        if action.name.text not in available:
            reason = "its when holds in no state" if action.condition else "the list after its for is empty"
            yield Problem(
                f"action {action.name.text} is never available", place(action.name), (reason,), "warning"
            )


def _unreachable_states(arm: tree.Arm, batches: Sequence[ArmBatch]) -> Iterator[Problem]:
    """Suspect only if some variable has a value that no class of the arm can reach.

    Variables that move together leave many combinations out, and that is no slip.
    """
    reached = [_reached(batch) for batch in batches]
    if all(own.all() for own in reached):
        return
    found = {
        batch.states[k] for batch, own in zip(batches, reached, strict=True) for k in np.flatnonzero(own)
    }
    missed = {
        batch.states[k]: (batch, k)
        for batch, own in zip(batches, reached, strict=True)
        for k in np.flatnonzero(~own).tolist()
        if batch.states[k] not in found
    }
    seen = {pair for state in found for pair in enumerate(state)}
    if any(pair not in seen for state in missed for pair in enumerate(state)):
        examples = [batch.describe_state(k) for batch, k in list(missed.values())[:3]]
        notes = ["; ".join(examples) + f"; and {len(missed) - 3:,} more" * (len(missed) > 3)]
        if not any(isinstance(statement, tree.Start) for statement in arm.body):
            notes.append("with no start, the arms begin in the first state")
        first = next(statement for statement in arm.body if isinstance(statement, tree.State))
        message = (
            f"arm {arm.name.text} has {counted(len(missed), 'state')} that cannot be reached from its start"
        )
        yield Problem(message, place(first), tuple(notes), "warning")


def _reached(batch: ArmBatch) -> BoolArray:
    """(state,) Classes and steps are pooled, which can only find more states reachable."""
    reached = np.asarray(batch.start.any(axis=0) | (batch.start.sum() == 0))
    if reached.all():
        return reached
    transitions = batch.transitions
    allowed = np.asarray(batch.allowed.any(axis=(0, 1), keepdims=True))[..., None]
    happens = (transitions.probabilities > 0) & allowed
    if transitions.targets is None or transitions.targets.shape[:2] == (1, 1):
        happens = np.asarray(happens.any(axis=(0, 1), keepdims=True))
    own = np.arange(len(reached))[:, None]
    targets = np.where(
        happens, np.arange(len(reached)) if transitions.targets is None else transitions.targets, own
    )
    successors = np.moveaxis(targets, 3, 0).reshape(len(reached), -1)
    frontier = np.flatnonzero(reached)
    while len(frontier):
        candidates = successors[frontier].ravel()
        frontier = candidates[~reached[candidates]]
        frontier = np.unique(frontier) if len(frontier) > 1 else frontier
        reached[frontier] = True
    return reached
