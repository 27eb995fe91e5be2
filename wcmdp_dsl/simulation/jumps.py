"""The rates and the laws of an arm's jumps, recovered from the uniformised model."""

import numpy as np

from wcmdp_dsl.model import ArmBatch, FloatArray, Model


def leaving_chances(batch: ArmBatch) -> FloatArray:
    """Compact (class, action, state) The chance that a uniformised step changes the state."""
    elsewhere = batch.transitions.targets_at() != np.arange(len(batch.states))[:, None]
    return (batch.transitions.probabilities[0] * elsewhere).sum(axis=3)


def rate_table(model: Model, values: FloatArray) -> FloatArray:
    """(cell · action, 4) One arm's reward, drift of `values`, 1 if it is not allowed, and rate of jumps."""
    batches, clock_rate = model.batches, model.clock_rate or 0.0
    drifts = [b.transitions.expect(v) - v[:, None] for b, v in zip(batches, model.split(values), strict=True)]
    columns = [
        model.by_cell([batch.rewards_at() for batch in batches]),
        model.by_cell(drifts) * clock_rate,
        model.by_cell([np.where(batch.allowed_at(), 0.0, 1.0) for batch in batches], missing=1.0),
        model.by_cell([np.broadcast_to(leaving_chances(batch), batch.shape) for batch in batches])
        * clock_rate,
    ]
    return np.stack(columns, axis=-1).reshape(-1, len(columns))


def jump_law(model: Model, cell: int, action: int) -> tuple[list[float], list[int]]:
    """The cells that an arm may jump to, after the boundaries between their shares of [0, 1]."""
    ((_, batch, _, classes, states),) = model.locate(np.array([cell]))
    targets, probabilities = batch.transitions.rows(0, classes, np.array([action]), states)
    possible = (probabilities > 0) & (targets != states)
    running = probabilities[possible].cumsum()
    return (running[:-1] / running[-1]).tolist(), (cell - states + targets[possible]).tolist()
