"""How long the arms take to forget their start, judged without a simulation."""

import math

import numpy as np

from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.model import FloatArray

TOLERATED_SHIFT = 0.01

_MOST_STEPS, _MOST_OPERATIONS, _OPERATIONS_A_BATCH = 2_000, 3e8, 2e4
_LEAST_SIZE = 1e-3
"""Of the largest reward. A long run that earns less is no fair yardstick for a shift."""


class Settling:
    """For the mean of `steps` steps, under an average objective in discrete time.

    The arms are taken to follow the plan, each by itself, which is near to what a good policy does.
    """

    def __init__(self, relaxation: Relaxation, steps: int) -> None:
        model = relaxation.model
        operations = sum(
            _OPERATIONS_A_BATCH + math.prod(b.shape) * b.transitions.width for b in model.batches
        )
        followed = min(_MOST_STEPS, int(_MOST_OPERATIONS / operations))
        steps = min(steps, followed // 2) or 1
        earned = np.cumsum([0.0, *_expected_rewards(relaxation, followed or 1)])
        means = (earned[steps:] - earned[:-steps]) / steps
        size = max(abs(means[-1]), _LEAST_SIZE * model.reward_scale * model.arms)
        self._shifts = np.abs(means - means[-1]) / size

    @property
    def warmup(self) -> int:
        """The least after which the start's shift stays tolerable."""
        return int(np.flatnonzero(self._shifts > TOLERATED_SHIFT).max(initial=-1)) + 1

    def shift(self, warmup: int) -> float:
        """How far the start moves the mean after `warmup`, as a share of the long run's."""
        return float(self._shifts[min(warmup, len(self._shifts) - 1)])


def _expected_rewards(relaxation: Relaxation, steps: int) -> FloatArray:
    """(step,) From the model's start. Where the plan has no arms, they take the best action at its prices."""
    model, guide, rewards = relaxation.model, relaxation.guide, np.zeros(steps)
    parts = zip(model.batches, relaxation.plan.occupancy, model.split(guide.values[0]), strict=True)
    for batch, (planned,), values in parts:
        scores = batch.net_rewards(guide.prices[0]) + batch.transitions.expect(values)
        best = scores == scores.max(axis=1, keepdims=True)
        weights = np.where(planned.sum(axis=1, keepdims=True) > 0, planned, best)
        shares, arms = weights / weights.sum(axis=1, keepdims=True), batch.start.astype(np.float64)
        for step in range(steps):
            occupancy = shares * arms[:, None]
            rewards[step] += (occupancy * batch.rewards[0]).sum()
            arms = batch.transitions.push(occupancy)
    return rewards
