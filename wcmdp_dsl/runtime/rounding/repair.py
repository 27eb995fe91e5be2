"""Brings a whole decision within the budgets."""

import numpy as np

from wcmdp_dsl.choices import Choice
from wcmdp_dsl.model import ArmBatch, FloatArray, IntArray, Menu, Model
from wcmdp_dsl.runtime.rounding.moves import Moves, room_left, sums_before


def repair(menu: Menu, decision: IntArray, scores: FloatArray, solver: Choice | None = None) -> IntArray:
    """Move the arms that lose least of `scores` for each unit that they free, until every budget holds.

    Where no single move helps, a small integer program finds the nearest decision, or shows that there is
    none.
    """
    decision = decision.copy()
    while (excess := menu.excess(menu.use(decision))).any():
        room = room_left(menu, decision, menu.upper)
        moves = Moves.open_to(menu, decision)
        relief = moves.toward(-np.sign(excess))
        helpful = np.flatnonzero((relief > 1e-9) & moves.fit_alone(room))
        if not len(helpful):
            return _last_resort(menu, decision, scores, solver)
        losses = -moves.gains(scores)[helpful] / relief[helpful]
        moves = moves[helpful[np.argsort(losses, kind="stable")]].first_of_each_stock()
        moves.make(decision, moves.fit_together(_needed(moves, decision, excess), room))
    return decision


def may_need_solver(model: Model) -> bool:
    """False if single moves can mend any decision of this model that can be mended at all."""
    return not (can_idle(model) or (len(model.budgets) == 1 and all(map(_steps_by_one, model.batches))))


def can_idle(model: Model) -> bool:
    """Whether the budgets are only caps, which any arm can always ease by using nothing."""
    only_caps = (model.budgets.lower <= 0).all() and (model.budgets.upper >= 0).all()
    return bool(only_caps) and all(map(_can_always_idle, model.batches))


def _last_resort(menu: Menu, decision: IntArray, scores: FloatArray, solver: Choice | None) -> IntArray:
    """Where single moves mend all that can be mended, a controller has no solver, and needs none here."""
    from wcmdp_dsl.formulations.shortfall import shortfall_error
    from wcmdp_dsl.runtime.rounding.nearest import nearest

    if may_need_solver(menu.model):
        return nearest(menu, decision.astype(np.float64), scores, solver)
    step = menu.step if menu.model.step_count > 1 else None
    raise shortfall_error(menu.model, menu.excess(menu.use(decision))[None], step, subject="decision")


def _needed(moves: Moves, decision: IntArray, excess: FloatArray) -> IntArray:
    """How many arms must make each move, if the earlier moves have been made in full."""
    budgets, members, amounts = moves.changes
    helps = amounts * excess[budgets] < 0
    budgets, members, sizes = budgets[helps], members[helps], np.abs(amounts[helps])
    present = decision[moves.cohorts, moves.sources]
    beyond = (np.abs(excess) - moves.menu.tolerance / 2) / moves.menu.model.largest_uses
    needed = np.zeros(len(moves))
    np.maximum.at(
        needed, members, np.ceil((beyond[budgets] - sums_before(budgets, sizes * present[members])) / sizes)
    )
    return np.minimum(needed, present).astype(np.int64)


def _can_always_idle(batch: ArmBatch) -> bool:
    """Whether no use is negative, and every state has an action that uses nothing."""
    if batch.has_negative_uses:
        return False
    free = batch.allowed
    for use in batch.uses:
        free = free & (use.amount == 0)
    return bool(free.any(axis=2).all())


def _steps_by_one(batch: ArmBatch) -> bool:
    """Whether, in every state, the actions' uses are whole numbers with none skipped."""
    amounts = sum((use.amount for use in batch.uses), np.zeros((1, 1, 1, 1)))
    levels = np.sort(np.where(batch.allowed, amounts, np.nan), axis=2)
    return not (np.diff(levels, axis=2) > 1).any() and not (np.abs(levels - np.round(levels)) > 0).any()
