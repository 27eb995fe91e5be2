"""How far ahead LP-update plans.

No fixed horizon is right: a short one misses what a decision will cost later, and a long one is slow and
trusts the fluid path too far. So the horizon is the shortest that decides as well as the longest trusted one,
provided that it steers the fluid path to the bound.
The trials use HiGHS, so that the choice is the same whichever solver the controller has.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from wcmdp_dsl import progress
from wcmdp_dsl.compiler.populations import drawn_from, typical_counts, warm_starts
from wcmdp_dsl.errors import InfeasibleError, SolverFailure, warn
from wcmdp_dsl.formulations.guide import Guide
from wcmdp_dsl.formulations.layout import variables_per_step
from wcmdp_dsl.formulations.planners import open_planner
from wcmdp_dsl.formulations.plans import Window
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.formulations.solving import HIGHS
from wcmdp_dsl.model import FloatArray, Menu, Model, Population
from wcmdp_dsl.runtime.policies.receding import RecedingHorizon

_LADDER = (3, 5, 8, 12, 18, 27, 40)
_LARGE_MODEL_HORIZON = 5
_MOST_VARIABLES_TRIED = 600
_MOST_WINDOW_VARIABLES, _MOST_VARIABLES_TO_THE_END, _SHORT_HORIZON = 12_000, 50_000, 20
# A long plan counts on steering that the noise, of order 1/√N, will undo. With few arms it loses over 1%.
_LEAST_TRUSTED_STEPS, _TRUSTED_STEPS_BY_ROOT_OF_ARMS = 8, 0.6
_SMALL_WINDOW_VARIABLES = 3000
_PROBES = {True: 48, False: 12}
_NEGLIGIBLE_LOSS = 1e-4
"""A share of the bound."""
_PATH_STEPS, _CALM_STEPS, _SETTLED = 300, 20, 1e-3


class Horizon(NamedTuple):
    steps: int
    reason: str


def choose_horizon(relaxation: Relaxation) -> Horizon:
    model = relaxation.model
    end, size = model.objective.horizon, variables_per_step(model)
    if end is not None and (end <= _SHORT_HORIZON or end * size <= _MOST_VARIABLES_TO_THE_END):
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
        trusted = max(_LEAST_TRUSTED_STEPS, _TRUSTED_STEPS_BY_ROOT_OF_ARMS * math.sqrt(model.arms))
        steps = _deciding_as_the_longest(relaxation, [steps for steps in ladder if steps <= trusted])
        if model.objective.criterion == "discounted" or not _stall(relaxation, relaxation.guide, steps):
            return Horizon(steps, f"with this many arms, {steps} steps are far enough to look ahead")
        others = (1, *(longer for longer in ladder if longer > steps))
        for other in others:
            if not _stall(relaxation, relaxation.guide, other):
                return Horizon(
                    other, f"with {steps} steps the fluid path stalls, and with {other} it does not"
                )
    check_horizon(relaxation, relaxation.guide, steps)
    return Horizon(steps, "no horizon that was tried steers the fluid path to the bound")


def check_horizon(relaxation: Relaxation, guide: Guide, steps: int) -> None:
    """Warn if LP-update would stay below the bound however many arms there were."""
    model = relaxation.model
    if model.objective.criterion != "average" or steps * variables_per_step(model) > _MOST_WINDOW_VARIABLES:
        return
    if variables_per_step(model) <= _MOST_VARIABLES_TRIED and (gap := _stall(relaxation, guide, steps)):
        warn(
            f"with horizon {steps}, the fluid path stays about {gap:.3g} an arm short of the bound",
            "try another horizon; 'rmabc diagnose' says whether the bound can be reached at all",
        )


def _deciding_as_the_longest(relaxation: Relaxation, ladder: list[int]) -> int:
    """The first horizon whose decisions, in noisy states, lose next to nothing by the longest one's measure."""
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


def _stall(relaxation: Relaxation, guide: Guide, steps: int) -> float:
    """How far below the bound, per arm, the fluid path stays, from the start or from scattered states."""
    model = relaxation.model
    planner = RecedingHorizon(model, guide, steps, HIGHS, warm_starts(relaxation))
    gap = _lasting_gap(relaxation, planner, model.start)
    if gap or not _communicates(relaxation):
        return gap
    return _lasting_gap(relaxation, planner, _scattered(model))


def _communicates(relaxation: Relaxation) -> bool:
    """False if some state's value is of the order that only a trap can give it."""
    return bool(relaxation.guide.values.max() < 500 * relaxation.model.reward_scale)


def _scattered(model: Model) -> Population:
    random = np.random.default_rng(1)
    shares = [random.dirichlet(np.ones(len(batch.states)), len(batch.start)) for batch in model.batches]
    return Population.from_counts(
        model.join([s * b.counts[:, None] for s, b in zip(shares, model.batches, strict=True)])
    )


def _lasting_gap(relaxation: Relaxation, planner: RecedingHorizon, population: Population) -> float:
    """0 if the path from `population` reaches the bound, or is still closing in on it when the trial ends.

    A step's gap is the bound less its reward and the rise in μ. It is never negative, so that it shows a
    stall sooner than the reward would.
    """
    model, values, bound = relaxation.model, relaxation.guide.values[0], relaxation.plan.value
    tolerance = _SETTLED * max(abs(bound), 1e-2 * model.arms * model.reward_scale)
    gaps: deque[float] = deque(maxlen=2 * _PATH_STEPS // 3)
    calm = 0
    for _ in range(_PATH_STEPS):
        menu = Menu(model, population)
        try:
            decision = planner.decide(population, 0)
        except (InfeasibleError, SolverFailure):
            return 0.0
        counts = menu.expected_counts(decision)
        rise = values @ counts - values[population.cells] @ population.counts
        gaps.append(bound - float((decision * menu.rewards).sum()) - rise)
        calm = calm + 1 if gaps[-1] <= tolerance else 0
        if calm == _CALM_STEPS:
            return 0.0
        population = Population.from_counts(counts)
    earlier, later = np.reshape(gaps, (2, -1)).mean(axis=1)
    return float(later / model.arms) if later > max(tolerance, 0.9 * earlier) else 0.0
