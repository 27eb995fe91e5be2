"""How far ahead LP-update plans.

No fixed horizon is right: a short one misses what a decision will cost later, and a long one is slow and
trusts the fluid path too far. So the horizon is the shortest that decides as well as the longest trusted one,
provided that it steers the fluid path to the bound.
The trials use HiGHS, so that the choice is the same whichever solver the controller has.
"""

import math
from typing import NamedTuple

import numpy as np

from wcmdp_dsl import progress
from wcmdp_dsl.compiler.fluid_path import PathLoss, path_loss
from wcmdp_dsl.compiler.populations import drawn_from, typical_counts
from wcmdp_dsl.errors import InfeasibleError, Problem, SolverFailure, emit
from wcmdp_dsl.formulations.guide import Guide
from wcmdp_dsl.formulations.layout import variables_per_step
from wcmdp_dsl.formulations.planners import open_planner
from wcmdp_dsl.formulations.plans import Window
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.formulations.solving import HIGHS
from wcmdp_dsl.model import FloatArray, Menu, Population
from wcmdp_dsl.runtime.policies.receding import RecedingHorizon

_LADDER = (3, 5, 8, 12, 18, 27, 40)
_LARGE_MODEL_HORIZON = 5
_MOST_VARIABLES_TRIED = 600
_MOST_WINDOW_VARIABLES, _MOST_VARIABLES_TO_THE_END, _SHORT_HORIZON = 12_000, 50_000, 20
# However few its variables, a plan's cost grows with the square of its steps.
_MOST_STEPS_TO_THE_END = 400
# A long plan counts on steering that the noise, of order 1/√N, will undo. With few arms it loses over 1%.
_LEAST_TRUSTED_STEPS, _TRUSTED_STEPS_BY_ROOT_OF_ARMS = 8, 0.6
_SMALL_WINDOW_VARIABLES = 3000
_PROBES = {True: 48, False: 12}
_NEGLIGIBLE_LOSS = 1e-4
"""A share of the bound."""
_PROMPT_STEPS, _CLEARLY_LESS = 60, 0.8


class Stall(Problem):
    """The warning that LP-update's fluid path does not reach the bound."""


class Horizon(NamedTuple):
    steps: int
    reason: str


def choose_horizon(relaxation: Relaxation) -> Horizon:
    model = relaxation.model
    end, size = model.objective.horizon, variables_per_step(model)
    if end is not None and end <= min(
        _MOST_STEPS_TO_THE_END, max(_SHORT_HORIZON, _MOST_VARIABLES_TO_THE_END / size)
    ):
        return Horizon(end, "it plans to the end")
    if end is not None:
        return Horizon(_SHORT_HORIZON, "the plan to the end is too large to solve at every step")
    if size > _MOST_VARIABLES_TRIED:
        return Horizon(
            _LARGE_MODEL_HORIZON, "in a model this large, a longer horizon costs much and adds little"
        )
    ladder = [steps for steps in _LADDER if steps * size <= _MOST_WINDOW_VARIABLES]
    if model.step_count > 1:
        return Horizon(
            min(ladder[-1], _SHORT_HORIZON), "the model changes with the step, so it looks well ahead"
        )
    with progress.stage("Choosing a horizon"):
        most = max(_LEAST_TRUSTED_STEPS, _TRUSTED_STEPS_BY_ROOT_OF_ARMS * math.sqrt(model.arms))
        trusted = [steps for steps in ladder if steps <= most]
        steps = _deciding_as_the_longest(relaxation, trusted)
        horizon = Horizon(steps, f"with this many arms, {steps} steps are far enough to look ahead")
        if model.objective.criterion == "discounted":
            return horizon
        return _steering_to_the_bound(relaxation, horizon, trusted[-1], ladder)


def check_horizon(relaxation: Relaxation, guide: Guide, steps: int) -> None:
    """Warn if LP-update would stay below the bound however many arms there were."""
    size = variables_per_step(relaxation.model)
    is_small = size <= _MOST_VARIABLES_TRIED and steps * size <= _MOST_WINDOW_VARIABLES
    if relaxation.model.objective.criterion == "average" and is_small:
        _warn_of_a_stall(steps, path_loss(relaxation, guide, steps))


def _steering_to_the_bound(
    relaxation: Relaxation, first: Horizon, trusted: int, ladder: list[int]
) -> Horizon:
    """`first`, unless its fluid path is slow to reach the bound and another horizon's does clearly better."""
    best, least = first, path_loss(relaxation, relaxation.guide, first.steps)
    if least.lasting:
        others = [1, *(steps for steps in ladder if steps > first.steps)]
    else:
        others = [trusted] if least.steps > _PROMPT_STEPS and trusted > first.steps else []
    for steps in others:
        loss = path_loss(relaxation, relaxation.guide, steps)
        cures = least.lasting > 0 == loss.lasting and (
            loss.steps <= _PROMPT_STEPS or loss.total <= least.total
        )
        if cures or (loss.lasting <= least.lasting and loss.total < _CLEARLY_LESS * least.total):
            reason = f"the fluid path comes nearer to the bound with {steps} steps than with {first.steps}"
            best, least = Horizon(steps, reason), loss
        if not least.lasting and least.steps <= _PROMPT_STEPS:
            break
    _warn_of_a_stall(best.steps, least)
    return best


def _warn_of_a_stall(steps: int, loss: PathLoss) -> None:
    if loss.lasting:
        gap = f"with horizon {steps}, the fluid path stays about {loss.lasting:.3g} an arm short of the bound"
        advice = "try another horizon; 'rmabc diagnose' says whether the bound can be reached at all"
        emit(Stall(gap, notes=(advice,), severity="warning"))


def _deciding_as_the_longest(relaxation: Relaxation, ladder: list[int]) -> int:
    """The first horizon whose decisions in noisy states lose next to nothing, as the longest values them."""
    model, guide, discount = relaxation.model, relaxation.guide, relaxation.model.objective.discount
    judge = open_planner(model, Window(0, ladder[-1], guide.values[0]), HIGHS)
    small = ladder[-1] * variables_per_step(model) <= _SMALL_WINDOW_VARIABLES
    menus = [Menu(model, probe) for probe in _noisy_populations(relaxation, _PROBES[small])]
    per_step = abs(relaxation.plan.value) * (1 - discount or 1)
    allowance = len(menus) * _NEGLIGIBLE_LOSS * max(per_step, 1e-2 * model.arms * model.reward_scale)

    def worth(menu: Menu, decision: FloatArray) -> float:
        later = judge.plan(Population.from_counts(menu.expected_counts(decision))).value
        return float((decision * menu.rewards).sum()) + discount * later

    def loses(steps: int) -> bool:
        planner, lost = RecedingHorizon(model, guide, steps, HIGHS), 0.0
        for menu, best in zip(menus, longest, strict=True):
            decision = planner.decide(menu.population, 0)
            if not np.allclose(decision, best, atol=1e-6):
                lost += worth(menu, best) - worth(menu, decision)
            if lost > allowance:
                return True
        return False

    try:
        longest = [judge.decide(menu.population) for menu in menus]
        return next((steps for steps in ladder[:-1] if not loses(steps)), ladder[-1])
    except (InfeasibleError, SolverFailure):
        return ladder[len(ladder) // 2]


def _noisy_populations(relaxation: Relaxation, count: int) -> list[Population]:
    """The arms drawn independently from the plan's states; and under `discounted`, the start."""
    model, random = relaxation.model, np.random.default_rng(0)
    typical = typical_counts(relaxation)
    starts = [model.start] if model.objective.criterion == "discounted" else []
    return starts + [drawn_from(model, typical, random) for _ in range(count)]
