"""The checks behind LP-update's guarantees: how fast its gap to the bound closes, and how wide it can be."""

import math
from contextlib import suppress

import numpy as np

from wcmdp_dsl.analysis.diagnostics.degeneracy import find_degeneracy
from wcmdp_dsl.analysis.diagnostics.findings import Finding, Undecided
from wcmdp_dsl.analysis.diagnostics.mixing import idle_actions
from wcmdp_dsl.analysis.diagnostics.subject import Subject
from wcmdp_dsl.errors import listing
from wcmdp_dsl.model import Model

_HORIZON = 5
"""The horizon that Narasimha and Gast find to be enough in practice."""


def non_degenerate(subject: Subject) -> Finding:
    """The value is the power of 1/N at which the gap falls."""
    model = subject.model
    steps, failures = find_degeneracy(subject.solved())
    criterion = model.objective.criterion
    proviso = "" if criterion == "total" else " (The theorem is for total objectives; here it is a guide.)"
    if model.class_count > 1:
        proviso += " N grows here by adding arms to each class."
    if not failures:
        span = f"Up to step {steps.stop - 1}, where" if criterion == "discounted" else "Where"
        return Finding(
            True,
            1.0,
            f"{span} the plan uses up a budget, it splits some state between actions, which absorbs noise. "
            "The gap of lp_update falls as 1/N, and lp_update(update=selective) seldom needs to solve again."
            + proviso,
        )
    step, budgets = next(iter(failures.items()))
    names = listing([f"'{model.budgets.names[budget]}'" for budget in budgets], 4)
    others = f" (the first of {len(failures)} such steps)" if len(failures) > 1 else ""
    opening = "The plan" if criterion == "average" else f"At step {step}{others}, the plan"
    return Finding(
        False,
        0.5,
        f"{opening} uses up {names} with too few states split between actions to absorb noise. The gap may "
        "fall as slowly as 1/√N: prefer lp_update, which plans afresh at each step, to fixed priorities."
        + proviso,
    )


def ergodic(subject: Subject) -> Finding:
    """The value is ρ_k, for the least k that makes it positive."""
    mixing, criterion = subject.mixing, subject.model.objective.criterion
    if not mixing.holds:
        consequence = {
            "average": "lp_update then has no guarantee, but often does well: simulate it beside align_steer",
            "total": "The guaranteed gap of lp_update grows with the square of the number of steps",
            "discounted": "Under a discount this does no harm: lp_update still tends to the bound",
        }[criterion]
        return Finding(False, 0.0, f"The ergodicity coefficient is 0: {mixing.obstacle}. {consequence}.")
    found = "The ergodicity coefficient is positive, though too costly to compute"
    if mixing.coefficient is not None:
        found = f"The ergodicity coefficient ρ_{mixing.steps} is {mixing.coefficient:.4g}"
    consequence = "With a long enough horizon, lp_update tends to the bound, even if all arms differ"
    if criterion == "total":
        consequence = "The gap of lp_update grows no faster than the number of steps"
    return Finding(
        True, mixing.coefficient, f"{found}: whatever an arm does, it forgets where it began. {consequence}."
    )


def gap_bound(subject: Subject) -> Finding:
    """The value is the most, per arm, by which the theorem lets lp_update miss the bound."""
    model = subject.model
    if model.objective.criterion == "discounted":
        raise Undecided("No constant is given under a discount, but the gap of fluid_balance falls as 1/√N.")
    if model.objective.criterion == "total":
        gap, statement = _total_gap(subject)
    else:
        gap, statement = _average_gap(subject)
    trivial = _reward_span(model) * model.objective.steps_that_count()
    verdict = "Real gaps are mostly far smaller" if gap < trivial else "At this size that promises nothing"
    return Finding(True, gap, f"{statement} {verdict}: simulate to measure the gap.")


def _total_gap(subject: Subject) -> tuple[float, str]:
    """Gast, Gaujal and Yan, Theorems 1 and 2. Their λ^τ is at least ρ_τ, and classes count as states."""
    model = subject.model
    only_caps = (model.budgets.lower <= 0).all() and (model.budgets.upper >= 0).all()
    if not only_caps or any(batch.has_negative_uses for batch in model.batches):
        raise Undecided("The theorem needs every budget to be a cap, which idle arms always keep.")
    for batch in model.batches:
        idle_actions(batch)  # Undecided if some state has none.
    terminal_span = max(float(np.ptp(batch.terminal)) for batch in model.batches)
    steps = model.objective.steps_that_count() + (terminal_span > 0)
    span = max(_reward_span(model), terminal_span)
    memory = steps / 4
    with suppress(Undecided):
        if model.class_count == 1 and (mixing := subject.mixing).steps and mixing.coefficient:
            memory = min(memory, mixing.steps / (2 * mixing.coefficient))
    noise = span * math.sqrt(model.cell_count) * steps * memory
    rounding = span * model.cell_count * model.action_count * steps
    gap = noise / math.sqrt(model.arms) + rounding / model.arms
    return gap, (
        f"lp_update is within {noise:.4g}/√N + {rounding:.4g}/N of the bound (Gast, Gaujal and Yan), "
        f"which is {gap:.4g} at N = {model.arms:,}."
    )


def _average_gap(subject: Subject) -> tuple[float, str]:
    """Narasimha and Gast, Theorem 1, with rewards scaled back from [0, 1]. Limits are whole already."""
    model, mixing = subject.model, subject.mixing
    if model.clock_rate is not None:
        raise Undecided("The theorem is for discrete time.")
    if not (mixing.steps and mixing.coefficient):
        raise Undecided("The theorem needs a known, positive ergodicity coefficient.")
    span, memory = _reward_span(model), mixing.steps / mixing.coefficient
    constant = span * ((1 + memory) * memory + 1) + 2 * float(np.abs(subject.solved().guide.values).max())
    gap = constant * _HORIZON * math.sqrt(math.log(model.arms * _HORIZON**2) / model.arms)
    return gap, (
        f"With a horizon τ, lp_update is within ε + {constant:.4g}·τ·√(log(Nτ²)/N) of the bound, where ε "
        f"falls to 0 as τ grows (Narasimha and Gast). At τ = {_HORIZON} and N = {model.arms:,} that is "
        f"ε + {gap:.4g}."
    )


def _reward_span(model: Model) -> float:
    """The widest range of rewards within one class."""
    spans = []
    for batch in model.batches:
        rewards, allowed = np.broadcast_arrays(batch.rewards, batch.allowed)
        highest = rewards.max(axis=(0, 2, 3), where=allowed, initial=-np.inf)
        spans.append((highest - rewards.min(axis=(0, 2, 3), where=allowed, initial=np.inf)).max())
    return float(max(spans))
