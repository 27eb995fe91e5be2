"""The indices of every class of a model."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wcmdp_dsl import limits, progress
from wcmdp_dsl.analysis.indices.levels import Levels, sole_budgets
from wcmdp_dsl.analysis.indices.sweep import Sweep, Verdict
from wcmdp_dsl.analysis.indices.sweeper import Sweeper, pivoting_work
from wcmdp_dsl.errors import NotApplicable
from wcmdp_dsl.model import ArmBatch, BoolArray, FloatArray, IntArray, Model

_CHUNK_ENTRIES = 100_000
"""So many probabilities at a time stay in the processor's cache."""


class BatchIndices(NamedTuple):
    verdicts: IntArray
    """(class,)"""
    indices: FloatArray
    """(class, action, state) The charge below which the arm takes this action or one that uses more.

    It is +∞ for a state's action of least use, and -∞ where the action is not allowed.
    """
    listed: BoolArray
    """(class, action, state) The indices that mean something: those above level 0 in an indexable class."""
    reasons: dict[Verdict, str]
    """For each verdict, the case of the first class that got it."""


@dataclass(frozen=True, eq=False)
class Indices:
    model: Model
    indexable: bool | None
    """None where indices are not defined, or could not be found."""
    reason: str
    batches: tuple[BatchIndices, ...] = ()

    @cached_property
    def by_cell(self) -> FloatArray:
        """(cell, action) `BatchIndices.indices` of an indexable model."""
        return self.model.by_cell([batch.indices for batch in self.batches], -np.inf)


def find_indices(model: Model, share: float = 1.0) -> Indices:
    """Whittle's indices, or with more than two actions Hodge and Glazebrook's (their Definition 1).

    An index is a charge for one unit of the resource. `share` is the part of the limit on work to spend.
    """
    allowance = share * limits.INDEX_WORK.value
    try:
        _check_defined(model, allowance)
    except NotApplicable as refusal:
        return Indices(model, None, refusal.message)
    sweeper = Sweeper(model.objective.discount, allowance)
    with progress.stage("Finding indices", model.class_count) as advance:
        batches = tuple(_batch_indices(batch, sweeper, advance) for batch in model.batches)
    return Indices(model, *_conclusion(model, batches), batches)


def _check_defined(model: Model, allowance: float) -> None:
    if model.objective.criterion == "total":
        raise NotApplicable("indices are defined for average and discounted objectives, and not for a total")
    for batch in model.batches:
        if batch.step_count > 1:
            raise NotApplicable(
                f"an index is the same at every step, and arm {batch.declaration.name} reads t"
            )
        sole_budgets(model, batch)
    work = sum(pivoting_work(*batch.shape) for batch in model.batches)
    if work > allowance:
        raise NotApplicable(
            f"indexability cannot be decided: it would take about {work:.1g} operations, and the limit is "
            f"{allowance:.1g} (to raise it, set the environment variable {limits.INDEX_WORK.variable})"
        )


def _batch_indices(batch: ArmBatch, sweeper: Sweeper, advance: progress.Advance) -> BatchIndices:
    class_count, action_count, state_count = batch.shape
    found = BatchIndices(
        np.full(class_count, Verdict.INDEXABLE), np.full(batch.shape, np.inf), np.zeros(batch.shape, bool), {}
    )
    if action_count == 1:
        return found
    size = max(1, _CHUNK_ENTRIES // (action_count * state_count**2))
    for first in range(0, class_count, size):
        chunk = slice(first, first + size)
        arms = Levels.of(batch.take(chunk))
        sweep = sweeper.sweep(arms)
        found.verdicts[chunk] = sweep.verdicts
        indices, listed = found.indices[chunk], found.listed[chunk]
        indices[:, 1:] = sweep.indices * arms.unit[:, None, None] + 0.0
        listed[:, 1:] = arms.allowed[:, 1:] & (sweep.verdicts == Verdict.INDEXABLE)[:, None, None]
        if (arms.actions != np.arange(action_count)[:, None]).any():
            for by_level in (indices, listed):
                np.put_along_axis(by_level, arms.actions, by_level.copy(), axis=1)
        for verdict in set(map(Verdict, np.unique(sweep.verdicts))) - {Verdict.INDEXABLE, *found.reasons}:
            found.reasons[verdict] = _fault(batch.take(chunk), arms, sweep, verdict)
        advance(len(sweep.verdicts))
    return found


def _fault(batch: ArmBatch, arms: Levels, sweep: Sweep, verdict: Verdict) -> str:
    index = int(np.argmax(sweep.verdicts == verdict))
    arm = f"arm {batch.class_name(index)}"
    if verdict == Verdict.UNDECIDED:
        return (
            f"the indexability of {arm} cannot be decided: under some policy its states split, or nearly "
            "split, into sets that never meet, and to be precise enough would take more work than "
            f"{limits.INDEX_WORK.variable} allows"
        )
    state, before, after = sweep.faults[index]
    names = [batch.actions[action] for action in arms.actions[index, :, state]]
    change = (
        f"when {batch.describe_state(state)} and the charge rises past "
        f"{sweep.charges[index] * arms.unit[index] + 0.0:.6g}, the best action goes"
    )
    if verdict == Verdict.RISES:
        return f"{arm} is not indexable: {change} from {names[before]} up to {names[after]}"
    return (
        f"{arm} is not fully indexable: {change} from {names[before]} straight to {names[after]}, "
        "so a level is skipped"
    )


def _conclusion(model: Model, batches: tuple[BatchIndices, ...]) -> tuple[bool | None, str]:
    verdicts = np.concatenate([batch.verdicts for batch in batches])
    for kinds, indexable in (((Verdict.RISES, Verdict.SKIPS), False), ((Verdict.UNDECIDED,), None)):
        reasons = [batch.reasons[kind] for kind in kinds for batch in batches if kind in batch.reasons]
        if reasons:
            count = np.isin(verdicts, kinds).sum()
            tally = f" ({count:,} of the {len(verdicts):,} classes are like this)" if count > 1 else ""
            return indexable, reasons[0] + tally
    if model.action_count > 2:
        return True, "in every state, the best action goes down one level at a time as the charge rises"
    return True, "in every state, an arm that stops using the resource as the charge rises never starts again"
