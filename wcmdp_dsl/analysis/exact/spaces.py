"""Chooses between all counts and the reachable ones, or refuses a model that is too large for both."""

import math
from contextlib import suppress

import numpy as np

from wcmdp_dsl import limits
from wcmdp_dsl.analysis.exact.all_counts import AllCounts
from wcmdp_dsl.analysis.exact.reachable import Reachable
from wcmdp_dsl.analysis.exact.stage import Space, TooLarge, Work
from wcmdp_dsl.errors import NotApplicable
from wcmdp_dsl.model import Model

_CHEAP = 3e8
"""Work so small that a table for all counts is worth it, however few of them the start can reach."""
_FEW_ARMS = 40
_OVERRUN = 5
"""How far past its limit a slowly mixing problem may go, once it is under way."""


def open_space(model: Model, most_work: float | None = None) -> Space:
    """The counts of `model`, if solving on them is expected to take at most `most_work` operations."""
    limit = limits.EXACT_WORK.value if most_work is None else most_work
    space = _smallest_space(model, limit)
    if space is None:
        raise NotApplicable(
            f"the model is too large for exact: its {model.arms:,} arms have {_describe_size(model)} "
            f"possible counts, and solving for them would take over {limit:.2g} operations",
            "use auto, tuned or lp_update, or try fewer arms",
            f"to raise the limit, set the environment variable {limits.EXACT_WORK.variable}",
        )
    space.work = Work(limit * _OVERRUN)
    return space


def _smallest_space(model: Model, limit: float) -> Space | None:
    widest = max(batch.transitions.width for batch in model.batches)
    if 1e3 * model.cell_count * model.action_count * (widest + len(model.budgets)) > limit:
        return None
    everything = None
    if model.clock_rate is None and _log_size(model) < math.log10(limit):
        with suppress(TooLarge):
            everything = AllCounts(model, Work(limit))
    if everything and everything.estimate <= _CHEAP:
        return everything
    if model.clock_rate is not None or _has_impossible_moves(model):
        search = limit * _search_share(model)
        with suppress(TooLarge):
            return Reachable(model, Work(min(search, everything.estimate / 4) if everything else search))
    return everything


def _search_share(model: Model) -> float:
    """The share of the limit that may go into finding the reachable counts, whose number is not known before.

    Many arms, or endless steps at which all arms move, reach nearly all counts, so that search is short.
    """
    promising = model.objective.horizon is not None or model.clock_rate is not None
    return 1 / 8 if promising and model.arms <= _FEW_ARMS else 1 / 60


def _has_impossible_moves(model: Model) -> bool:
    transitions = (batch.transitions for batch in model.batches)
    return any(own.width < own.state_count or not own.probabilities.all() for own in transitions)


def _log_size(model: Model) -> float:
    """The logarithm, to base 10, of the number of counts."""
    total = 0.0
    for batch in model.batches:
        states = len(batch.states)
        for count, classes in zip(*np.unique(batch.counts, return_counts=True), strict=True):
            total += classes * (math.lgamma(count + states) - math.lgamma(count + 1) - math.lgamma(states))
    return total / math.log(10)


def _describe_size(model: Model) -> str:
    digits = _log_size(model)
    return f"{round(10**digits):,}" if digits < 9 else f"about 10^{digits:,.0f}"
