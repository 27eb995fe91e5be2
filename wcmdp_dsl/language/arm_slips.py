"""Warns of what is valid but hardly meant in an arm: idle actions, and states that no arm can reach."""

from collections.abc import Iterator, Sequence

import numpy as np

from wcmdp_dsl.errors import Problem, counted
from wcmdp_dsl.language.findings import place
from wcmdp_dsl.model import ArmBatch, BoolArray
from wcmdp_grammar import tree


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
