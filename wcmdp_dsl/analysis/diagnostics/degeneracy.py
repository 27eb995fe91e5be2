"""Non-degeneracy of the fluid plan (Gast, Gaujal and Yan, Definition 1).

Their rank condition says that, at each step, the budgets which are used up can all be steered separately by
moving arms between the actions that the plan takes in one state. It need hold for just one optimal plan,
and the mean of several is the likeliest: it splits the most states and uses up the fewest budgets.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wcmdp_dsl.analysis.diagnostics.findings import Undecided
from wcmdp_dsl.analysis.diagnostics.subject import taken_actions
from wcmdp_dsl.formulations.layout import Entries
from wcmdp_dsl.formulations.plans import Plan
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.model import ArmBatch, BoolArray, FloatArray, IntArray, Menu, Model, Population, at_step

_LEAST_WEIGHT = 1e-3
"""Under `discounted`, steps that weigh less than this are not examined."""
_MOST_PLANS = 6
_NUDGE = 1e-5


class Degeneracy(NamedTuple):
    steps: range
    """The steps that were examined."""
    failures: dict[int, IntArray]
    """For steps that are known to fail, the budgets that cannot be steered separately."""


class _Face(NamedTuple):
    """What some optimal plan does, at each step."""

    taken: list[BoolArray]
    """For each batch, (step, class, action, state)."""
    sides: IntArray
    """(step, budget) 1 or -1 where every plan is at the upper or the lower limit, and otherwise 0."""


def find_degeneracy(relaxation: Relaxation) -> Degeneracy:
    model, plan = relaxation.model, relaxation.plan
    steps = _noisy_steps(model, len(plan.use))
    face = _face(model, plan, steps.stop)
    for _ in range(_MOST_PLANS):
        failures = {step: stuck for step in steps if len(stuck := _stuck_budgets(model, face, step))}
        if failures and model.objective.criterion == "total":
            widest = _widest_face(relaxation, face)
            sure = {step: stuck for step in failures if len(stuck := _stuck_budgets(model, widest, step))}
            if sure:
                return Degeneracy(steps, sure)
        other = _another_plan(relaxation, face, list(failures)) if failures else None
        if other is None:
            return Degeneracy(steps, failures)
        more = _face(model, other, steps.stop)
        taken = [first | second for first, second in zip(face.taken, more.taken, strict=True)]
        face = _Face(taken, np.where(face.sides == more.sides, face.sides, 0))
    raise Undecided("Many plans are optimal, and those that were tried are degenerate.")


def _noisy_steps(model: Model, length: int) -> range:
    """The start is known exactly, so its step does not count."""
    if model.objective.criterion == "average":
        return range(1)
    return range(1, min(length, model.objective.steps_that_count(_LEAST_WEIGHT)))


def _face(model: Model, plan: Plan, length: int) -> _Face:
    (lower, upper), use = model.budgets.over(range(length)), plan.use[:length]
    margin = 1e-9 * model.arms * model.largest_uses
    sides = np.where((use >= upper - margin) | (lower == upper), 1, np.where(use <= lower + margin, -1, 0))
    pairs = zip(model.batches, plan.occupancy, strict=True)
    return _Face([taken_actions(batch, occupancy[:length]) for batch, occupancy in pairs], sides)


def _widest_face(relaxation: Relaxation, face: _Face) -> _Face:
    """All that any optimal plan could do, so that what fails here fails for every one of them.

    Such a plan takes only actions that are best at the prices, and uses up every budget that has a price.
    """
    model, guide = relaxation.model, relaxation.guide
    tie, taken = _NUDGE / 10 * model.reward_scale, [by_step.copy() for by_step in face.taken]
    for number, (batch, by_step) in enumerate(zip(model.batches, taken, strict=True)):
        reached = batch.start > 0
        for step, (values, prices) in enumerate(zip(guide.values, guide.prices, strict=True)):
            scores = batch.net_rewards(prices, step) + batch.transitions.expect(
                model.split(values)[number], step
            )
            by_step[step] |= reached[:, None] & (scores >= scores.max(axis=1, keepdims=True) - tie)
            reached = batch.transitions.push(by_step[step].astype(float), step) > 0
    return _Face(taken, face.sides * (np.abs(guide.prices) * model.largest_uses > tie))


def _stuck_budgets(model: Model, face: _Face, step: int) -> IntArray:
    """The budgets that are used up at `step`, and that break the rank condition."""
    from scipy.sparse import csr_array

    # A budget that the plan never draws on is safe from noise, even with a limit of 0.
    drawn = np.zeros(len(model.budgets), dtype=bool)
    for batch, by_step in zip(model.batches, face.taken, strict=True):
        for use in batch.uses:
            draws = by_step[step] & (at_step(use.amount, step) != 0)
            drawn[np.broadcast_to(at_step(use.budget, step), batch.shape)[draws]] = True
    used_up = np.flatnonzero(drawn & (face.sides[step] != 0))
    taken = model.by_cell([by_step[step].astype(float) for by_step in face.taken]) > 0
    split = np.flatnonzero(taken.sum(axis=1) > 1)
    if not len(split) or not len(used_up):
        return used_up
    cohorts, actions = np.nonzero(taken[split])
    firsts = taken[split].argmax(axis=1)[cohorts]
    entries = []
    for amounts, budgets in Menu(model, Population.of_arms(split), step).uses:
        for sign, columns in ((1, actions), (-1, firsts)):
            drawn_on = budgets[cohorts, columns]
            sizes = sign * amounts[cohorts, columns] / model.largest_uses[drawn_on]
            entries.append(Entries(np.arange(len(cohorts)), drawn_on, sizes))
    moves, columns, sizes = Entries.joined(entries)
    changes = csr_array((sizes, (moves, columns)), (len(cohorts), len(model.budgets)))
    strengths, directions = np.linalg.eigh((changes.T @ changes)[used_up][:, used_up].toarray())
    lost = directions[:, strengths <= 1e-13 * max(1.0, strengths[-1])]
    return used_up[(np.abs(lost) > 1e-6).any(axis=1)]


def _another_plan(relaxation: Relaxation, face: _Face, steps: list[int]) -> Plan | None:
    """An optimal plan that leaves `face` at one of `steps`, if any does: a small bonus settles the tie."""
    model, plan = relaxation.model, relaxation.plan
    weights = model.objective.discount ** np.arange(len(face.sides))
    lower, upper = model.budgets.over(range(len(face.sides)))
    fees = face.sides * (lower < upper) / model.largest_uses
    bonuses = [
        _bonus(batch, taken, fees, steps) for batch, taken in zip(model.batches, face.taken, strict=True)
    ]

    def collected(plan: Plan) -> float:
        pairs = zip(bonuses, plan.occupancy, strict=True)
        return sum(np.einsum("t,tcas,tcas->", weights, bonus, taken[: len(bonus)]) for bonus, taken in pairs)

    for nudge in (_NUDGE * model.reward_scale, _NUDGE * model.reward_scale / 10):
        batches = [
            _with_bonus(model, batch, nudge * bonus)
            for batch, bonus in zip(model.batches, bonuses, strict=True)
        ]
        other = Relaxation(replace(model, batches=tuple(batches)), relaxation.asked).plan
        gained = collected(other) - collected(plan)
        if gained <= 1e-7 * model.arms:
            return None
        lost = plan.value - (other.value - nudge * collected(other))
        if lost <= 0.01 * nudge * gained:
            return other
    return None  # The others are only nearly optimal.


def _bonus(batch: ArmBatch, taken: BoolArray, fees: FloatArray, steps: list[int]) -> FloatArray:
    """(step, class, action, state) 1 for a new action, less `fees` (step, budget) for what it uses."""
    bonus = np.zeros(taken.shape)
    for step in steps:
        bonus[step] = ~taken[step]
        for use in batch.uses:
            bonus[step] -= at_step(use.amount, step) * fees[step, at_step(use.budget, step)]
    return bonus


def _with_bonus(model: Model, batch: ArmBatch, bonus: FloatArray) -> ArmBatch:
    steps = np.arange(model.objective.steps_that_count())
    rewards = np.broadcast_to(batch.rewards, (len(batch.rewards), *batch.shape))
    rewards = rewards[np.minimum(steps, len(rewards) - 1)]
    rewards[: len(bonus)] += bonus
    return replace(batch, rewards=rewards)
