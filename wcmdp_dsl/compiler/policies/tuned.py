"""The winner of a race among the policies that apply, with its value estimated afresh."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from wcmdp_dsl import progress
from wcmdp_dsl.choices import Option, Setting
from wcmdp_dsl.compiler.policies import auto
from wcmdp_dsl.compiler.race import FEWEST_RUNS, race, run_work
from wcmdp_dsl.compiler.registry import make_recipe
from wcmdp_dsl.errors import Error, InfeasibleError, NotApplicable, warnings_to
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.model import Model
from wcmdp_dsl.runtime.recipe import Certificate, Recipe
from wcmdp_dsl.simulation import Effort, simulate

OPTIONS = {"effort": Option(float, least=0.01)}

_USUAL_WORK = 3e10
"""The operations in an effort of 1."""
_EXACT_SHARE, _OPENING_SHARE, _ESTIMATE_SHARE = 0.6, 0.4, 0.25
_STEPS, _WARMUP, _SHORTEST = 300, 150, 0.1
_MOST_RUNS = 10_000


def prepare(relaxation: Relaxation, options: Mapping[str, Setting]) -> Recipe:
    model, work = relaxation.model, _USUAL_WORK * float(options.get("effort", 1))
    with suppress(NotApplicable):
        return auto.optimal(relaxation, max(_EXACT_SHARE * work, auto.exact_work(model)))
    favourite = auto.approximate(relaxation)
    effort = _run_length(model, favourite, _OPENING_SHARE * work)
    field = _field(relaxation, favourite, effort, _OPENING_SHARE * work)
    with progress.stage(f"Racing {len(field)} policies", (1 - _ESTIMATE_SHARE) * work) as advance:
        winner = race(model, field, effort, (1 - _ESTIMATE_SHARE) * work, advance)
    verdict = "none of the others clearly beat it" if winner is favourite else "it won"
    winner = replace(winner, policy_reason=f"{verdict} in a simulated race among {len(field)} policies")
    with suppress(InfeasibleError):
        return replace(winner, certificate=_certificate(model, winner, effort, _ESTIMATE_SHARE * work))
    return replace(winner, policy_reason="it has no value, since its runs came to states that break a budget")


def _run_length(model: Model, favourite: Recipe, opening_work: float) -> Effort:
    """Runs short enough to leave most of the first round to the favourite's rivals, where the model allows."""
    usual = Effort().settled(model)
    if model.objective.criterion != "average":
        return usual._replace(steps=model.objective.steps_that_count(1e-4))
    if model.clock_rate is None:
        usual = usual._replace(steps=min(usual.steps or 0, _STEPS), warmup=min(usual.warmup or 0, _WARMUP))
    share = min(1.0, max(_SHORTEST, opening_work / (2 * FEWEST_RUNS * run_work(model, favourite, usual))))
    steps, warmup = (share * (length or 0) for length in (usual.steps, usual.warmup))
    return Effort(steps, warmup) if model.clock_rate is not None else Effort(round(steps), round(warmup))


def _field(relaxation: Relaxation, favourite: Recipe, effort: Effort, opening_work: float) -> list[Recipe]:
    """The favourite, and as many of its rivals as the first round can afford."""
    model, field = relaxation.model, {str(favourite.policy): favourite}
    room = max(opening_work / FEWEST_RUNS - (own := run_work(model, favourite, effort)), own)
    for rival in _rivals(model, int(favourite.policy.options.get("horizon", 5))):
        with suppress(Error), warnings_to(lambda problem: None):
            recipe = make_recipe(relaxation, rival)
            if str(recipe.policy) not in field and (work := run_work(model, recipe, effort)) <= room:
                field[str(recipe.policy)], room = recipe, room - work
    return list(field.values())


def _rivals(model: Model, horizon: int) -> Iterator[str]:
    """The likeliest first. `greedy_index` is `whittle` wherever that applies."""
    yield from (
        f"lp_update(horizon={horizon})",
        "greedy_index",
        "lp_priority",
        f"noise_aware(horizon={horizon})",
    )
    yield from ("fluid_balance", "align_steer", "occupation_measure", "id", "ftva")
    if model.objective.horizon is None:
        yield from (f"lp_update(horizon={max(2, horizon // 3)})", f"noise_aware(horizon={2 * horizon})")
        yield f"lp_update(horizon={2 * horizon})"
    yield from (
        f"lp_update(horizon={horizon}, rounding={rounding})" for rounding in ("randomized", "nearest")
    )
    yield f"milp_update(horizon={horizon})"


def _certificate(model: Model, winner: Recipe, effort: Effort, work: float) -> Certificate:
    """On runs that the race never saw, since a winner was lucky in those as well as good."""
    if model.objective.criterion == "discounted":
        effort = Effort().settled(model)
    runs = min(max(2 * FEWEST_RUNS, int(work / run_work(model, winner, effort))), _MOST_RUNS)
    result = simulate(model, winner, effort._replace(runs=runs, seed=0))
    shortfall = max(model.objective.sign * (result.bound - result.mean), 0.0)
    length = f"{effort.steps:,.4g} {'steps' if model.clock_rate is None else 'units of time'}"
    method = f"{runs:,} simulated runs of {length}"
    return Certificate(result.bound, result.mean, result.ci95, shortfall + (result.ci95 or 0.0), method)
