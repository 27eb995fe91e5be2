"""A *mix* is the chance of each action in each cell: it is how a single arm follows a fluid plan."""

import numpy as np

from wcmdp_dsl.formulations.plans import Plan
from wcmdp_dsl.model import FloatArray, IntArray, Model

_DUST = 1e-9


def planned_counts(model: Model, plan: Plan) -> FloatArray:
    """(step, cell, action) The plan's numbers of arms, without those that are only a solver's rounding."""
    pairs = zip(model.batches, plan.occupancy, strict=True)
    cleaned = [np.where(taken > _DUST * batch.counts[:, None, None], taken, 0.0) for batch, taken in pairs]
    return np.stack([model.by_cell(step) for step in zip(*cleaned, strict=True)])


def pick(chances: FloatArray, uniforms: FloatArray) -> IntArray:
    """(row,) The column of `chances` that each of `uniforms` falls in. Never one whose chance is 0."""
    running = chances.cumsum(axis=1)
    return (running > (uniforms * running[:, -1])[:, None]).argmax(axis=1)


def draw_counts(counts: IntArray, chances: FloatArray, random: np.random.Generator) -> IntArray:
    """(cohort, action) How many of `counts` take each action, if each arm draws on its own."""
    # The last column gets any rounding error, so it must be an action that may be taken.
    columns = np.arange(len(counts))[:, None], chances.argsort(axis=1, kind="stable")
    drawn = np.empty(chances.shape, dtype=np.int64)
    drawn[columns] = random.multinomial(counts, chances[columns])
    return drawn
