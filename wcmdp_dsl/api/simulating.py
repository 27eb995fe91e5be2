"""Policies' values, by simulation."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from wcmdp_dsl import simulation
from wcmdp_dsl.api.arguments import require_model
from wcmdp_dsl.compiler.registry import checked_policy, make_recipe, policy_names
from wcmdp_dsl.errors import Error, InfeasibleError, NotApplicable, SolverFailure
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.model import Model
from wcmdp_dsl.runtime.controller import Controller
from wcmdp_dsl.simulation import Effort, Result
from wcmdp_dsl.simulation.run_lengths import applicable_effort, sufficient_effort
from wcmdp_dsl.tabular import Row, Tabular, show

# Past so many classes, these take up to a second for each decision, and would hold up all the others.
_SLOW_WITH_MANY_CLASSES = ("milp_update", "noise_aware")
_MANY_CLASSES, _MOST_SLOW_DECISIONS = 100, 200


class Skipped(NamedTuple):
    policy: str
    reason: str


@dataclass(frozen=True, eq=False)
class Comparison(Tabular):
    model: Model
    bound: float
    results: list[Result]
    skipped: list[Skipped]
    effort: Effort

    def caption(self) -> str:
        return f"{self.model.caption()}; the bound is {show(self.bound)} an arm"

    def rows(self) -> list[Row]:
        return [row for result in self.results for row in result.rows()]

    def _remarks(self) -> list[str]:
        return [f"Not run, {policy}: {reason}" for policy, reason in self.skipped]


def simulate(
    model: Model | Controller,
    policy: str | None = None,
    *,
    solver: str | None = None,
    steps: float | None = None,
    warmup: float | None = None,
    runs: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    cluster: str | None = None,
) -> Result:
    """Estimate the value of a policy on `model`, or of a controller on its own model.

    `steps` are measured after `warmup`; in continuous time both are units of time. The result depends on
    `seed`, and not on the number of `jobs` (by default all cores) or on the Dask scheduler at `cluster`.
    """
    if isinstance(policy, Controller):
        raise Error("a controller is not a policy's name", "it holds its model: write simulate(controller)")
    policies = [] if policy is None else [policy]
    return simulate_each(model, policies, solver, Effort(steps, warmup, runs, seed), jobs, cluster).results[0]


def compare(
    model: Model,
    policies: Sequence[str] | None = None,
    *,
    solver: str | None = None,
    steps: float | None = None,
    warmup: float | None = None,
    runs: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    cluster: str | None = None,
) -> Comparison:
    """`simulate` each of `policies`, by default all, and give the reason for each one that does not apply."""
    relaxation = Relaxation(require_model(model), solver)
    if policies is not None and not isinstance(policies, Iterable):
        raise Error(f"policies must be a list of names, not {type(policies).__name__}")
    names = [policies] if isinstance(policies, str) else list(policies or policy_names())
    choices = [checked_policy(model, name) for name in names]
    effort = sufficient_effort(relaxation, applicable_effort(model, Effort(steps, warmup, runs, seed)))
    bound, results, skipped = relaxation.bound, [], []
    by_recipe: dict[str, Result] = {}
    for name, choice in zip(names, choices, strict=True):
        if not policies and (reason := _why_only_by_name(name, model, effort)):
            skipped.append(Skipped(name, f"{reason}, so it runs only when it is named"))
            continue
        try:
            recipe = make_recipe(relaxation, choice)
            if str(recipe.policy) not in by_recipe:
                by_recipe[str(recipe.policy)] = simulation.simulate(model, recipe, effort, jobs, cluster)
            results.append(replace(by_recipe[str(recipe.policy)], policy=name))
        except (NotApplicable, InfeasibleError, SolverFailure) as refusal:
            skipped.append(Skipped(name, "; ".join((refusal.message, *refusal.problems[0].notes))))
    return Comparison(model, bound, results, skipped, effort)


def _why_only_by_name(policy: str, model: Model, effort: Effort) -> str | None:
    if policy == "tuned":
        return "it is a race among the others"
    decisions = (effort.runs or 0) * ((effort.steps or 0) + (effort.warmup or 0))
    is_long = model.class_count > _MANY_CLASSES and decisions > _MOST_SLOW_DECISIONS
    if is_long and policy in _SLOW_WITH_MANY_CLASSES:
        return f"with {model.class_count:,} classes of arms it would take minutes or more"
    return None


def simulate_each(
    subject: Model | Controller,
    policies: Sequence[str],
    solver: str | None,
    effort: Effort,
    jobs: int | None,
    cluster: str | None,
) -> Comparison:
    """Simulate each of `policies`, or else the subject's own. One that does not apply is an error."""
    model = subject.model if isinstance(subject, Controller) else require_model(subject)
    effort = applicable_effort(model, effort)
    relaxation = Relaxation(model, solver)
    if isinstance(subject, Controller) and not policies:
        if solver is not None:
            raise Error(
                "a controller's solver is fixed when it is compiled", "compile again with that solver"
            )
        recipes = [(str(subject.recipe.policy), subject.recipe)]
    else:
        names = list(policies) or [str(checked_policy(model, None))]
        choices = [checked_policy(model, name) for name in names]
        recipes = [
            (name, make_recipe(relaxation, choice)) for name, choice in zip(names, choices, strict=True)
        ]
    effort = sufficient_effort(relaxation, effort)
    results = [
        replace(simulation.simulate(model, recipe, effort, jobs, cluster), policy=name)
        for name, recipe in recipes
    ]
    return Comparison(model, results[0].bound, results, [], effort)
