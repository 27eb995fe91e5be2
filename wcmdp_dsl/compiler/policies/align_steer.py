"""Align and steer: the plan to align with, the mix to steer by, and the rule that keeps the budgets."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wcmdp_dsl.analysis.chains import policy_chains
from wcmdp_dsl.choices import Choice, Option, Setting
from wcmdp_dsl.compiler.plan_tables import allowed_actions, idle_actions, marked, mixes_of, planned_by_step
from wcmdp_dsl.compiler.recipes import base_recipe
from wcmdp_dsl.errors import NotApplicable, warn
from wcmdp_dsl.formulations.layout import occupancy_by_batch
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.formulations.solver_choice import integer_solver
from wcmdp_dsl.formulations.solving import DECOMPOSITION
from wcmdp_dsl.model import BoolArray, FloatArray, Model
from wcmdp_dsl.runtime.queueing import whole_menu
from wcmdp_dsl.runtime.recipe import Recipe

OPTIONS: Mapping[str, Option] = {}


def prepare(relaxation: Relaxation, options: Mapping[str, Setting]) -> Recipe:
    model = relaxation.model
    if model.objective.criterion != "average":
        raise NotApplicable(
            f"align_steer does not apply: it steers to a stationary plan, and a {model.objective.criterion} "
            "objective has none",
            "fluid_balance applies: it follows a plan that changes with the step",
        )
    planned = planned_by_step(relaxation)[0]
    _check_alignable(model, planned)
    rule = _closed_form(relaxation)
    tables = {
        "planned": planned,
        "steering": _steering(model, planned),
        "use": relaxation.plan.use[0],
        **rule,
    }
    recipe = base_recipe(relaxation, Choice("align_steer"), tables)
    if rule:
        return recipe
    solver = relaxation.runtime_solver(1)
    if solver.name == DECOMPOSITION:  # It cannot take limits that change from one decision to the next.
        solver = integer_solver(solver).solver
    return replace(recipe, solver=solver, solver_reason="a one-step program keeps budgets of this kind")


def _check_alignable(model: Model, planned: FloatArray) -> None:
    """A class aligns only when it has an arm in each of the plan's states."""
    supports = model.split(planned.sum(axis=1) > 0)
    stuck = sum(
        int(batch.counts[batch.counts < support.sum(axis=1)].sum())
        for batch, support in zip(model.batches, supports, strict=True)
    )
    if model.class_count > 1 and 2 * stuck > model.arms:
        raise NotApplicable(
            f"align_steer does not apply: it spreads identical arms over the plan's states, and {stuck:,} of "
            f"the {model.arms:,} arms are in classes too small for that",
            "id applies: it lets each arm follow its own part of the plan",
        )


def _steering(model: Model, planned: FloatArray) -> FloatArray:
    """(cell, action) For each class, the plan's own mix, unless only the uniform one meets Condition 2."""
    own = mixes_of(model, planned[None])[0]
    own_mixes = _mixing(model, own > 0, planned)
    if own_mixes.all():
        return own
    allowed = allowed_actions(model)
    uniform_mixes = _mixing(model, allowed, planned)
    for part in model.locate(np.flatnonzero(~own_mixes & ~uniform_mixes)[:1]):
        name = part.batch.class_name(part.classes[0])
        warn(
            f"align_steer may stay below the bound: no way of steering arm {name} "
            "is unichain and aperiodic over the plan's states",
            "lp_update does not need that",
        )
    return np.where((uniform_mixes & ~own_mixes)[:, None], allowed / allowed.sum(axis=1, keepdims=True), own)


def _mixing(model: Model, taken: BoolArray, planned: FloatArray) -> BoolArray:
    """(cell,) Whether the cell's class meets Condition 2 with the actions `taken` (cell, action)."""
    parts = zip(
        model.batches,
        occupancy_by_batch(model, taken[None]),
        model.split(planned.sum(axis=1) > 0),
        strict=True,
    )
    return model.join(
        [
            np.repeat(
                policy_chains(b.transitions, actions[0] > 0).mixes_over(support) | (b.counts == 0),
                len(b.states),
            )
            for b, actions, support in parts
        ]
    )


def _closed_form(relaxation: Relaxation) -> dict[str, NDArray[Any]]:
    """The table for Proposition 3 or 4, or none if the budgets meet the assumptions of neither."""
    model = relaxation.model
    menu, idle = whole_menu(model, 0), marked(model, idle_actions(relaxation)[0])
    amounts = [np.where(menu.allowed, amount, 0.0) for amount, _ in menu.uses]
    if any(amount.min() < 0 or amount[idle].any() for amount in amounts):
        return {}
    if ((menu.lower <= 0) & (menu.upper > 0) & (menu.upper < np.inf)).all():
        return {"idle": idle}
    bandit = len(model.budgets) == 1 and model.action_count == 2 and menu.lower[0] == menu.upper[0]
    unit_uses = bandit and bool(np.all(sum(amounts) == model.largest_uses[0] * ~idle))
    return {"active": ~idle} if unit_uses else {}
