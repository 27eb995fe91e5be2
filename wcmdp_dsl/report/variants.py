"""The same model with more or fewer arms, or with another limit."""

from contextlib import AbstractContextManager
from dataclasses import replace

import numpy as np

from wcmdp_dsl.errors import warnings_to
from wcmdp_dsl.model import ArmBatch, FloatArray, IntArray, Model
from wcmdp_dsl.model.arrays import largest_remainder
from wcmdp_dsl.model.budgets import with_whole_limits


def resized(model: Model, arms: int) -> Model:
    """`arms` arms in the same mix of classes and starting states, with every limit in proportion.

    Where there are too few to go round the classes, a sample of the classes is kept.
    """
    # Systematic sampling. A shuffle within each batch keeps it from resonating with a pattern in a table.
    random, factor = np.random.default_rng(0), arms / model.arms
    batches, earlier = [], 0
    for batch in model.batches:
        order = random.permutation(len(batch.start))
        running = earlier + np.cumsum([0, *batch.counts[order]])
        counts = np.empty_like(batch.counts)
        counts[order] = np.diff(np.floor(running * factor + 0.5))
        earlier = running[-1]
        if counts.any():
            batches.append(_with_counts(batch, counts))
    kept = np.sort(np.concatenate([batch.order for batch in batches]))
    numbered = tuple(replace(batch, order=np.searchsorted(kept, batch.order)) for batch in batches)
    return with_scaled_limits(replace(model, batches=numbered), np.full(len(model.budgets), factor))


def fewest_arms(model: Model) -> float:
    """Below this, `resized` would lose a kind of arm, or leave a budget too small for one of its actions."""
    units = limit_sizes(model) / model.largest_uses
    kinds = [int(batch.start.sum()) for batch in model.batches] if len(model.batches) <= 10 else []
    return model.arms / min([model.arms, *filter(None, kinds), *np.maximum(units[units > 0], 1.0)])


def with_scaled_limits(model: Model, factors: FloatArray) -> Model:
    """Multiply each budget's limits by its factor, which is positive. Limits in whole units stay whole."""
    budgets = replace(model.budgets, lower=model.budgets.lower * factors, upper=model.budgets.upper * factors)
    return replace(model, budgets=with_whole_limits(budgets, model.batches)[0])


def limit_sizes(model: Model) -> FloatArray:
    """(budget,) The size of the upper limit, or else of the lower, averaged over the steps."""
    budgets = model.budgets
    return np.abs(np.where(np.isfinite(budgets.upper), budgets.upper, budgets.lower)).mean(axis=0)


def quietly() -> AbstractContextManager[None]:
    """The model itself has given its warnings, and those about a variant of it would only puzzle."""
    return warnings_to(lambda problem: None)


def _with_counts(batch: ArmBatch, counts: IntArray) -> ArmBatch:
    classes = np.flatnonzero(counts)
    kept = batch.take(classes)
    return replace(kept, start=largest_remainder(kept.start.astype(np.float64), counts[classes]))
