"""Bellman's equation on one stage, for a single step or for ever."""

from typing import NamedTuple

import numpy as np

from wcmdp_dsl.analysis.exact.stage import Stage, Work
from wcmdp_dsl.model import BoolArray, FloatArray, IntArray
from wcmdp_dsl.progress import Advance

_ACCURACY = 1e-10
"""In units of the largest reward that the arms can earn in a step."""
_ROUNDING = 1e-14
_KRYLOV_VECTORS = 300


class Solved(NamedTuple):
    values: FloatArray
    """(counts,) -inf where no policy is sure to keep the budgets from then on."""
    pairs: IntArray
    """The best pair of each of the other counts."""


def one_step(stage: Stage, rewards: FloatArray, following: FloatArray, discount: float) -> Solved:
    doomed = np.isinf(following)
    if doomed.any():
        rewards = _without_risk(stage, rewards, doomed)
    worths = rewards + discount * stage.expect(np.where(doomed, 0.0, following))
    best = _best(stage, worths)
    return Solved(best, _first_pairs(stage, worths, best, _ROUNDING))


def for_ever(
    stage: Stage, rewards: FloatArray, discount: float, scale: float, work: Work, advance: Advance
) -> Solved:
    """Solve h + g = max (reward + γ·mean of h), whose discounted values are h + g / (1 - γ).

    In this form h stays small as γ nears 1, unless some counts do earn more than others for ever. Value
    iteration runs while it converges fast; then policy iteration, with GMRES to evaluate each policy.
    """
    rewards, safe = _keep_safe(stage, rewards)
    relative = np.zeros(stage.size)
    if not safe.any():
        return Solved(relative - np.inf, np.empty(0, dtype=np.int64))
    spans: list[float] = []
    evaluations = 0
    while True:
        work.spend(stage.sweep_work + 100_000)
        advance(1)
        worths = rewards + discount * stage.expect(relative)
        best = _best(stage, worths)
        residuals = (best - relative)[safe]
        spans.append(float(np.ptp(residuals)))
        tolerance = _ACCURACY * scale + _ROUNDING * float(np.abs(relative).max())
        if spans[-1] <= tolerance:
            values = np.where(safe, relative + residuals.mean() / (1 - discount), -np.inf)
            return Solved(values, _first_pairs(stage, worths, best, _ROUNDING))
        if not evaluations and (len(spans) < 6 or spans[-1] < spans[-4] / 8):
            relative[safe] += residuals - residuals[0]
            continue
        evaluations += 1
        # Early policies are soon replaced, so they are evaluated roughly.
        target = max(tolerance / 4, spans[-1] * 0.1 ** min(evaluations + 1, 12))
        pairs = _first_pairs(stage, worths, best, 0.0)
        relative[safe] += _correction(stage, pairs, safe, residuals - residuals[0], discount, target, work)


def _correction(
    stage: Stage,
    pairs: IntArray,
    safe: BoolArray,
    residuals: FloatArray,
    discount: float,
    tolerance: float,
    work: Work,
) -> FloatArray:
    """Solve d - γ·P·d + g = `residuals`, where P is the law under `pairs` and g stands for the mean of d."""
    from scipy.sparse.linalg import LinearOperator, gmres

    expect, padded, size = stage.follow(pairs), np.zeros(stage.size), len(pairs)

    def apply(change: FloatArray) -> FloatArray:
        work.spend(stage.follow_work + _KRYLOV_VECTORS * (size + 1_000) / 2)
        padded[safe] = change
        return change - discount * expect(padded) + change.mean()

    operator = LinearOperator((size, size), apply, dtype=np.float64)
    change = gmres(operator, residuals, rtol=0, atol=tolerance, restart=_KRYLOV_VECTORS, maxiter=2)[0]
    return change - change[0]


def _keep_safe(stage: Stage, rewards: FloatArray) -> tuple[FloatArray, BoolArray]:
    """Bar the pairs that may lead, however late, to counts with no decision. Also gives the other counts."""
    safe = np.ones(stage.size, dtype=bool)
    while ((still_safe := np.isfinite(_best(stage, rewards))) != safe).any():
        safe = still_safe
        rewards = _without_risk(stage, rewards, ~safe)
    return rewards, safe


def _without_risk(stage: Stage, rewards: FloatArray, doomed: BoolArray) -> FloatArray:
    return np.where(stage.expect(doomed.astype(np.float64)) > 0, -np.inf, rewards)


def _best(stage: Stage, worths: FloatArray) -> FloatArray:
    best = np.full(stage.size, -np.inf)
    np.maximum.at(best, stage.origins, worths)
    return best


def _first_pairs(stage: Stage, worths: FloatArray, best: FloatArray, tie: float) -> IntArray:
    """Among equally good decisions the first is kept, which favours the first action."""
    enough = np.where(np.isfinite(best), best - tie * np.abs(np.nan_to_num(best, neginf=0)), np.inf)
    good = np.flatnonzero(worths >= enough[stage.origins])
    return good[np.unique(stage.origins[good], return_index=True)[1]]
