"""Where the fluid plan expects the arms to be."""

import numpy as np

from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.model import FloatArray, Model, Population

_SPREAD = 1e-3


def typical_counts(relaxation: Relaxation) -> FloatArray:
    """(cell,) The plan's arms, on average over its steps."""
    return _counts_by_step(relaxation).mean(axis=0)


def warm_starts(relaxation: Relaxation) -> FloatArray:
    """(step, cell) The plan's arms, and a few in every state so that a basis has an action for each."""
    model, counts = relaxation.model, _counts_by_step(relaxation)
    if model.step_count == 1 and model.objective.horizon is None:
        counts = counts.mean(axis=0, keepdims=True)
    even = model.join(
        [np.repeat(batch.counts / len(batch.states), len(batch.states)) for batch in model.batches]
    )
    return (1 - _SPREAD) * counts + _SPREAD * even


def drawn_from(model: Model, counts: FloatArray, random: np.random.Generator) -> Population:
    """Each arm in a state of its own, drawn in proportion to its class's `counts` (cell,)."""
    shares = [own / np.maximum(own.sum(axis=1, keepdims=True), 1e-300) for own in model.split(counts)]
    drawn = [random.multinomial(batch.counts, own) for batch, own in zip(model.batches, shares, strict=True)]
    return Population.from_counts(model.join(drawn))


def _counts_by_step(relaxation: Relaxation) -> FloatArray:
    return np.hstack([y.sum(axis=2).reshape(len(y), -1) for y in relaxation.plan.occupancy])
