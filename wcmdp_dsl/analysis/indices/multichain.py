"""The careful sweep, which evaluates every policy afresh, and is right on multichain arms.

Under `average`, the optimal policy at a charge is taken to be the one that is optimal for every discount near
enough to 1 (Blackwell optimality). An index is then the limit of the discounted index, which is the usual one
on a unichain arm. Advantages are compared by the first term of their Laurent series that is not 0: gain, then
bias, and so on (Puterman, *Markov Decision Processes*, chapter 10).
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from wcmdp_dsl.analysis.chains import closed_sets
from wcmdp_dsl.analysis.indices.levels import Levels
from wcmdp_dsl.analysis.indices.stacks import inverses
from wcmdp_dsl.analysis.indices.sweep import (
    SAME_CHARGE,
    Rivals,
    Sweep,
    better_at_first,
    most_changes,
    turning_charges,
)
from wcmdp_dsl.model import BoolArray, FloatArray, IntArray

_LONGEST_STAY = 1e10
"""A policy that takes longer than this to mix cannot be told from a multichain one."""
_MOST_TERMS = 12

Term = tuple[FloatArray, FloatArray]
"""Advantages (class, level, state, 2) in reward and in use, and the size (class,) of what they came from."""


def sweep_by_evaluation(arms: Levels, discount: float) -> Sweep:
    sweep, policies = Sweep(arms), arms.top
    for _ in range(most_changes(arms.allowed[0].size)):
        rivals, tolerances, singular = _rivals(arms, policies, discount)
        sweep.give_up(singular)
        turning = turning_charges(rivals, tolerances)
        settled = ~_better(rivals, tolerances, turning, sweep.charges).any(axis=(1, 2))
        sweep.advance(policies, np.where(settled, turning.min(axis=(1, 2)), -np.inf), rivals)
        if not sweep.running.any():
            break
        better = _better(rivals, tolerances, turning, sweep.charges) & sweep.running[:, None, None]
        policies = np.where(better.any(axis=1), better.argmax(axis=1), policies)
    sweep.give_up(sweep.running)
    return sweep


def _better(rivals: Rivals, tolerances: FloatArray, turning: FloatArray, charges: FloatArray) -> BoolArray:
    """(class, level, state) Whether each advantage is positive just above `charges` (class,)."""
    started = np.isfinite(charges)[:, None, None]
    charge = np.where(started, charges[:, None, None], 0.0)
    margin = SAME_CHARGE * (1 + np.abs(charge))
    flat = np.abs(rivals.works) <= tolerances
    still_ahead = np.where(flat, rivals.gains > tolerances, rivals.gains > (charge + margin) * rivals.works)
    now = np.where(rivals.works < -tolerances, turning <= charge + margin, still_ahead)
    return np.where(started, now, better_at_first(rivals, tolerances))


def _rivals(arms: Levels, policies: IntArray, discount: float) -> tuple[Rivals, FloatArray, BoolArray]:
    """The leading term of every level's advantage, what counts as 0 in it, and which classes have none."""
    class_count, level_count, state_count = arms.rewards.shape
    taken = np.arange(class_count)[:, None], policies, np.arange(state_count)
    matrix, amounts = arms.matrices[taken], np.stack([arms.rewards, arms.uses], axis=-1)
    if discount < 1:
        anchor = np.broadcast_to(np.arange(state_count) == 0, matrix.shape).astype(float)
    else:
        anchor = _absorption(matrix)
    inverse, singular = inverses(np.eye(state_count) - discount * matrix + anchor, _LONGEST_STAY)
    terms = _terms(arms.matrices, amounts, amounts[taken], inverse, anchor, discount)
    precision = 1e-11 + 1e-15 * np.abs(inverse).sum(axis=2).max(axis=1)

    levels = np.broadcast_to(np.arange(level_count)[:, None], arms.rewards.shape)
    leading, tolerances = np.zeros(amounts.shape), np.zeros(levels.shape)
    tied = arms.allowed & (levels != policies[:, None])
    for advantages, sizes in islice(terms, min(state_count + 2, _MOST_TERMS)):
        advantages = advantages - advantages[taken][:, None]
        zero = np.broadcast_to((precision * sizes)[:, None, None], levels.shape)
        found = tied & (np.abs(advantages) > zero[..., None]).any(axis=-1)
        leading[found], tolerances[found] = advantages[found], zero[found]
        tied &= ~found
        if not tied.any():
            break
    return Rivals(levels, leading[..., 0], leading[..., 1]), tolerances, singular


def _absorption(matrix: FloatArray) -> FloatArray:
    """(class, state, state) The chance of ending in each closed set, in the column of its first state."""
    identity = np.eye(matrix.shape[1])
    firsts = closed_sets(matrix > 0) == np.arange(matrix.shape[1])
    visits, _ = inverses(identity - matrix * ~firsts[..., None], _LONGEST_STAY)
    alone = firsts.sum(axis=1) == 1  # Then it is sure, however long it takes.
    return np.where(alone[:, None, None], 1.0, visits) * firsts[:, None]


def _terms(
    matrices: FloatArray,
    amounts: FloatArray,
    earned: FloatArray,
    inverse: FloatArray,
    anchor: FloatArray,
    discount: float,
) -> Iterator[Term]:
    """The series of each level's value, up to a shift in each state. The chain's limit is anchor·inverse."""

    def term(values: FloatArray, now: FloatArray | float = 0.0) -> Term:
        return now + discount * (matrices @ values[:, None]), 1 + np.abs(values).max(axis=(1, 2))

    def transient(values: FloatArray) -> FloatArray:
        return values - anchor @ (inverse @ values)

    if discount < 1:
        yield term(inverse @ earned, amounts)
        return
    yield term(earned - transient(earned))
    values = transient(inverse @ transient(earned))
    yield term(values, amounts)
    while True:
        values = -transient(inverse @ values)
        yield term(values)
