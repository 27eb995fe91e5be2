"""Works out everything that a report shows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from wcmdp_dsl import progress
from wcmdp_dsl.api.diagnose import Diagnosis, diagnosis_of
from wcmdp_dsl.api.simulating import Comparison, Skipped
from wcmdp_dsl.choices import Choice
from wcmdp_dsl.compiler.registry import checked_policy, make_recipe
from wcmdp_dsl.errors import InfeasibleError, NotApplicable, SolverFailure
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.model import Model
from wcmdp_dsl.report.answer import Answer, make_answer
from wcmdp_dsl.report.curves import BudgetCurve, budget_curves, results_by_size
from wcmdp_dsl.report.effort import brisk, is_large
from wcmdp_dsl.report.trace import Trace, follow
from wcmdp_dsl.runtime.recipe import Recipe
from wcmdp_dsl.simulation import Effort, Result, simulate

OBVIOUS_RULE = "myopic"


@dataclass(frozen=True, eq=False)
class Study:
    relaxation: Relaxation
    recipe: Recipe
    """Of the policy that the report is about."""
    comparison: Comparison
    """That policy comes first."""
    trace: Trace
    by_size: dict[int, Result]
    """By the number of arms, the model's own among them."""
    budget_curves: list[BudgetCurve]
    diagnosis: Diagnosis

    @property
    def model(self) -> Model:
        return self.relaxation.model

    @property
    def result(self) -> Result:
        return self.comparison.results[0]

    @property
    def answer(self) -> Answer:
        """It leaves the obvious rule out if that is the policy itself, or ran out of decisions."""
        obvious = next((rival for rival in self.comparison.results[1:] if rival.policy == OBVIOUS_RULE), None)
        return make_answer(self.model, self.recipe.certificate, self.result, obvious)


def make_study(
    model: Model, policies: Sequence[str], solver: str | None, asked: Effort, jobs: int | None
) -> Study:
    """Study the first of `policies`, or else the model's own, beside the others and the obvious rule."""
    relaxation, effort = Relaxation(model, solver), brisk(model, asked)
    subject, *named = [checked_policy(model, policy) for policy in policies or [None]]
    with progress.stage("Making the report", 6) as advance:
        recipe = make_recipe(relaxation, subject)
        result = simulate(model, recipe, effort, jobs)
        advance(1)
        diagnosis = diagnosis_of(relaxation)
        advance(1)
        rivals = [str(choice) for choice in named] or _usual_rivals(model, diagnosis)
        rivals = [name for name in dict.fromkeys([*rivals, OBVIOUS_RULE]) if name != str(recipe.policy)]
        comparison = _compared(relaxation, rivals, effort, jobs)
        comparison = replace(comparison, results=[result, *comparison.results])
        advance(1)
        trace = follow(model, recipe, effort)
        advance(1)
        by_size = {model.arms: result, **results_by_size(relaxation, _at_other_sizes(recipe), asked, jobs)}
        advance(1)
        curves = budget_curves(relaxation)
    return Study(relaxation, recipe, comparison, trace, dict(sorted(by_size.items())), curves, diagnosis)


def _usual_rivals(model: Model, diagnosis: Diagnosis) -> list[str]:
    """Well-known policies that solve nothing while they run, and so cost little to add."""
    if is_large(model):
        return []
    index_policy = "whittle" if model.action_count <= 2 else "greedy_index"
    return [index_policy if diagnosis["indexable"].holds else "lp_priority", "random"]


def _at_other_sizes(recipe: Recipe) -> Choice:
    return recipe.policy


def _compared(relaxation: Relaxation, names: list[str], effort: Effort, jobs: int | None) -> Comparison:
    results, skipped = [], []
    for name in names:
        try:
            results.append(simulate(relaxation.model, make_recipe(relaxation, name), effort, jobs))
        except (NotApplicable, InfeasibleError, SolverFailure) as refusal:
            skipped.append(Skipped(name, refusal.message))
    return Comparison(relaxation.model, relaxation.bound, results, skipped, effort)
