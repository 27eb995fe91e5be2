"""The winner of a race among the policies that apply, with its value estimated afresh."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from wcmdp_dsl.choices import Option, Setting
from wcmdp_dsl.compiler.policies import auto
from wcmdp_dsl.compiler.race import OPENING_SHARE, opening_work, race
from wcmdp_dsl.compiler.rivals import affordable_rivals
from wcmdp_dsl.compiler.workload import run_work
from wcmdp_dsl.errors import InfeasibleError, NotApplicable, Problem, emit, warn, warnings_to
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.runtime.recipe import Certificate, Recipe
from wcmdp_dsl.simulation import Effort, simulate
from wcmdp_dsl.simulation.run_lengths import sufficient_effort

OPTIONS = {"effort": Option(float, least=0.01)}

_USUAL_WORK = 2e10
"""The operations in an effort of 1."""
_RACE_SHARE = 0.7
_SMALLEST_FIELD = 3
_FEWEST_RUNS, _MOST_RUNS, _SHORTEST = 4, 10_000, 0.2


def prepare(relaxation: Relaxation, options: Mapping[str, Setting]) -> Recipe:
    effort = float(options.get("effort", 1))
    winner = choose(relaxation, effort)
    if winner.certificate.value is not None:
        return winner
    work = (1 - _RACE_SHARE) * _USUAL_WORK * effort
    return replace(winner, certificate=_certificate(relaxation, winner, work))


def choose(relaxation: Relaxation, effort: float) -> Recipe:
    """`exact` if `effort` pays for it, and otherwise the winner of the race."""
    model, work = relaxation.model, _USUAL_WORK * effort
    with suppress(NotApplicable):
        return auto.optimal(relaxation, max(work, auto.exact_work(model)))
    favourite, doubts = auto.approximate(relaxation)
    race_work = max(_RACE_SHARE * work, _SMALLEST_FIELD * opening_work(model, favourite) / OPENING_SHARE)
    field = [favourite, *affordable_rivals(relaxation, favourite, race_work)]
    winner = race(model, field, race_work)
    for problem in doubts if winner is favourite else ():
        emit(problem)
    verdict = "nothing clearly beat it in" if winner is favourite else "it won"
    reason = f"{verdict} a simulated race among {len(field)} policies, at effort {effort:g}"
    if len(field) == 1:
        reason = f"it is auto's choice, and effort {effort:g} pays for no rival"
    return replace(winner, policy_reason=reason)


def _certificate(relaxation: Relaxation, winner: Recipe, work: float) -> Certificate:
    """On runs that the race never saw, since a winner was lucky in those as well as good."""
    model, effort = relaxation.model, _affordable_effort(relaxation, winner, work)
    try:
        result = simulate(model, winner, effort)
    except InfeasibleError as error:
        warn("the policy's value is not known, since a simulated run could not go on", error.message)
        return winner.certificate
    # The interval's worse end, so that the claim fails once in 40 times at most.
    possible_gain = max(model.objective.sign * (result.bound - result.mean), 0.0) + (result.ci95 or 0.0)
    length = f"{effort.steps:,.10g} {'steps' if model.clock_rate is None else 'units of time'}"
    warmup = f" after a warm-up of {effort.warmup:,.10g}" if effort.warmup else ""
    method = f"{effort.runs:,} simulated runs of {length}{warmup}"
    return Certificate(result.bound, result.mean, result.ci95, possible_gain, method)


def _affordable_effort(relaxation: Relaxation, winner: Recipe, work: float) -> Effort:
    """The simulator's usual runs. Where few fit into `work`, only their measured part is cut."""
    model = relaxation.model
    doubts: list[Problem] = []
    with warnings_to(doubts.append):
        effort = sufficient_effort(relaxation, Effort())
    for doubt in doubts:
        warn(f"the certificate may be off: {doubt.message}", "rmabc simulate can take a longer --warmup")
    share = work / _FEWEST_RUNS / run_work(model, winner, effort)
    if share < 1 and model.objective.criterion == "average":
        steps = max(share, _SHORTEST) * (effort.steps or 0)
        effort = effort._replace(steps=round(steps) if model.clock_rate is None else float(f"{steps:.1g}"))
    runs = int(work / run_work(model, winner, effort))
    return effort._replace(runs=min(max(runs, _FEWEST_RUNS), _MOST_RUNS))
