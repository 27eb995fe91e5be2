"""What LP-update loses when there is no noise: as the arms grow in number, this is all that it loses."""

from typing import NamedTuple

import numpy as np

from wcmdp_dsl.compiler.populations import warm_starts
from wcmdp_dsl.errors import InfeasibleError, SolverFailure
from wcmdp_dsl.formulations.guide import Guide
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.formulations.solving import HIGHS
from wcmdp_dsl.model import Menu, Model, Population
from wcmdp_dsl.runtime.policies.receding import RecedingHorizon

_PATH_STEPS, _CALM_STEPS, _SETTLED = 300, 20, 1e-3
# The noise costs up to about this share of the bound, over √N. A smaller stall is not worth a longer horizon.
_NOISE_COST = 0.3


class PathLoss(NamedTuple):
    """Both figures are per arm."""

    lasting: float
    """A step's gap to the bound; 0 if the path gets near, or is still closing in when the trial ends."""
    total: float
    """The sum of the gaps."""
    steps: int
    """Until the path settled, or the trial ended."""


def path_loss(relaxation: Relaxation, guide: Guide, horizon: int) -> PathLoss:
    """From the model's start; or from scattered states, if only that path stalls."""
    model = relaxation.model
    planner = RecedingHorizon(model, guide, horizon, HIGHS, warm_starts(relaxation))
    from_start = _follow(relaxation, planner, model.start)
    if from_start.lasting or not _communicates(relaxation):
        return from_start
    return from_start._replace(lasting=_follow(relaxation, planner, _scattered(model)).lasting)


def _communicates(relaxation: Relaxation) -> bool:
    """False if some state's value is of the order that only a trap can give it."""
    return bool(relaxation.guide.values.max() < 500 * relaxation.model.reward_scale)


def _scattered(model: Model) -> Population:
    random = np.random.default_rng(1)
    shares = [random.dirichlet(np.ones(len(batch.states)), len(batch.start)) for batch in model.batches]
    return Population.from_counts(
        model.join([s * b.counts[:, None] for s, b in zip(shares, model.batches, strict=True)])
    )


def _follow(relaxation: Relaxation, planner: RecedingHorizon, population: Population) -> PathLoss:
    """A step's gap is the bound less its reward and the rise in μ.

    It is never negative, so that it shows a stall sooner than the reward would.
    """
    model, values, bound = relaxation.model, relaxation.guide.values[0], relaxation.plan.value
    tolerance = _SETTLED * max(abs(bound) / model.arms, 1e-2 * model.reward_scale)
    gaps: list[float] = []
    while len(gaps) < _PATH_STEPS:
        menu = Menu(model, population)
        try:
            decision = planner.decide(population, 0)
        except (InfeasibleError, SolverFailure):
            return PathLoss(0.0, np.inf, len(gaps))
        counts = menu.expected_counts(decision)
        rise = values @ counts - values[population.cells] @ population.counts
        gaps.append(float(bound - (decision * menu.rewards).sum() - rise) / model.arms)
        if len(gaps) >= _CALM_STEPS and max(gaps[-_CALM_STEPS:]) <= tolerance:
            return PathLoss(0.0, sum(gaps), len(gaps) - _CALM_STEPS)
        population = Population.from_counts(counts)
    _, earlier, later = np.reshape(gaps, (3, -1)).mean(axis=1)
    lost_in_noise = _NOISE_COST * abs(bound) / model.arms**1.5
    stalls = later > max(tolerance, lost_in_noise, 0.9 * earlier)
    return PathLoss(float(later) if stalls else 0.0, sum(gaps), len(gaps))
