"""The fluid plan as tables by cell, for the policies that follow it without solving again."""

import numpy as np

from wcmdp_dsl import limits
from wcmdp_dsl.errors import InfeasibleError, NotApplicable
from wcmdp_dsl.formulations.planners import open_planner
from wcmdp_dsl.formulations.plans import Window
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.model import BoolArray, FloatArray, IntArray, Model, Population, at_step
from wcmdp_dsl.runtime.mixes import planned_counts
from wcmdp_dsl.runtime.queueing import lightest_actions, whole_menu

_LAST_WEIGHT = 1e-6
_MOST_NUMBERS = 1_000_000
_SETTLED = 1e-7


def planned_by_step(relaxation: Relaxation) -> FloatArray:
    """(step, cell, action) Numbers of arms. The last step holds for all later ones."""
    model = relaxation.model
    planned = planned_counts(model, relaxation.plan)
    endless = model.objective.criterion == "discounted" and model.step_count == 1
    return _continued(relaxation, planned) if endless else planned


def mixes_of(model: Model, planned: FloatArray, idle: IntArray | None = None) -> FloatArray:
    """(step, cell, action) The chance of each action, which is its share of the cell's planned arms.

    Where the plan has no arms, all allowed actions are alike (Goldsztajn and Avrachenkov, equation 20); or,
    given `idle` (step, cell), that action is taken (Gast, Gaujal and Yan, equation 29).
    """
    mixes = np.empty(planned.shape)
    for step, counts in enumerate(planned):
        otherwise = allowed_actions(model, step) if idle is None else marked(model, at_step(idle, step))
        weights = np.where(counts.any(axis=1, keepdims=True), counts, otherwise)
        mixes[step] = weights / weights.sum(axis=1, keepdims=True)
    return mixes


def idle_actions(relaxation: Relaxation) -> IntArray:
    """(step, cell) The action that uses least."""
    model, guide = relaxation.model, relaxation.guide
    return np.stack([lightest_actions(whole_menu(model, step), guide) for step in range(model.step_count)])


def allowed_actions(model: Model, step: int = 0) -> BoolArray:
    """(cell, action)"""
    return whole_menu(model, step).allowed


def marked(model: Model, actions: IntArray) -> BoolArray:
    """(cell, action) True at each cell's entry of `actions` (cell,)."""
    return actions[:, None] == np.arange(model.action_count)


def check_followable(model: Model, name: str) -> None:
    """Refuse a policy that tells arms apart where they are too many to list."""
    limit = limits.FOLLOWED_ARMS
    if model.arms > limit.value:
        raise NotApplicable(
            f"{name} follows each arm, and {model.arms:,} arms are more than the limit of {limit.value:,}",
            "occupation_measure applies: it draws from the same plan, and needs the counts alone",
            f"to raise the limit, set the environment variable {limit.variable}",
        )


def _continued(relaxation: Relaxation, planned: FloatArray) -> FloatArray:
    """A discounted plan is cut once its value has settled, which may be long before its counts have.

    Its last steps are also bent by the cut. So keep its first half, and plan on from there.
    """
    model, half = relaxation.model, max(1, len(planned) // 2)
    wanted = min(model.objective.steps_that_count(_LAST_WEIGHT), _MOST_NUMBERS // planned[0].size)
    pieces, planner = [planned[:half]], None
    while half * len(pieces) < wanted and half < len(planned):
        if np.abs(planned[half] - planned[half - 1]).sum() <= _SETTLED * model.arms:
            break
        window = Window(0, len(planned), relaxation.guide.values[0])
        planner = planner or open_planner(model, window, relaxation.solver)
        try:
            planned = planned_counts(model, planner.plan(Population.from_counts(planned[half].sum(axis=1))))
        except InfeasibleError:
            break
        pieces.append(planned[:half])
    return np.concatenate(pieces)
