"""Works out everything that a report shows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from wcmdp_dsl import progress
from wcmdp_dsl.api.diagnose import Diagnosis, diagnosis_of
from wcmdp_dsl.api.simulating import Comparison
from wcmdp_dsl.compiler.registry import checked_policy, make_recipe
from wcmdp_dsl.errors import warn
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.model import Model
from wcmdp_dsl.report.answer import Answer, make_answer
from wcmdp_dsl.report.curves import BudgetCurve, budget_curves, results_by_size
from wcmdp_dsl.report.effort import exact_value, report_effort, with_enough_warmup
from wcmdp_dsl.report.rivals import OBVIOUS_RULE, Rivals, simulate_rivals
from wcmdp_dsl.report.sample import carried_over, sample_of
from wcmdp_dsl.report.trace import Trace, follow
from wcmdp_dsl.runtime.recipe import Recipe
from wcmdp_dsl.simulation import Effort, Result, simulate
from wcmdp_dsl.simulation.run_lengths import applicable_effort


@dataclass(frozen=True, eq=False)
class Study:
    relaxation: Relaxation
    simulated: Model
    """The model itself, or the sample of its arms that stood in for it."""
    recipe: Recipe
    """Of the policy that the report is about."""
    result: Result
    effort: Effort
    caution: str
    """Empty unless the warm-up is too short."""
    rivals: Rivals
    trace: Trace
    by_size: dict[int, Result]
    """By the number of arms, the simulated model's among them."""
    budget_curves: list[BudgetCurve]
    diagnosis: Diagnosis

    @property
    def model(self) -> Model:
        return self.relaxation.model

    @property
    def comparison(self) -> Comparison:
        results = [self.result, *self.rivals.results]
        return Comparison(self.model, self.relaxation.bound, results, self.rivals.skipped, self.effort)

    @property
    def is_optimal(self) -> bool:
        return exact_value(self.recipe) is not None and self.recipe.certificate.possible_gain == 0

    @property
    def answer(self) -> Answer:
        """It leaves the obvious rule out if that is the policy itself, or has no result."""
        obvious = next((rival for rival in self.rivals.results if rival.policy == OBVIOUS_RULE), None)
        paired = self.rivals.efforts.get(OBVIOUS_RULE) == self.effort and not self.is_optimal
        return make_answer(self.model, self.result, self.is_optimal, obvious, paired)


def make_study(
    model: Model, policies: Sequence[str], solver: str | None, asked: Effort, jobs: int | None
) -> Study:
    """Study the first of `policies`, or else the model's own, beside the others and the obvious rule."""
    relaxation = Relaxation(model, solver)
    asked = applicable_effort(model, asked)
    subject, *named = [checked_policy(model, policy) for policy in policies] or [checked_policy(model, None)]
    with progress.stage("Making the report", 5) as advance:
        sample = relaxation if asked.steps or asked.runs else sample_of(relaxation)
        recipe = make_recipe(sample, subject)
        asked, caution = with_enough_warmup(sample, recipe, asked)
        if caution:
            warn(caution)
        effort = report_effort(sample, recipe, asked)
        result = simulate(sample.model, recipe, effort, jobs)
        if (value := exact_value(recipe)) is not None:
            result = replace(result, mean=value, ci95=0.0)
        trace = follow(sample.model, recipe, effort).scaled(model.arms / sample.model.arms)
        advance(1)
        diagnosis = diagnosis_of(relaxation)
        advance(1)
        rivals = simulate_rivals(sample, recipe, named, diagnosis, asked, jobs)
        advance(1)
        # `auto` chooses afresh at each size, as it would for the user. A race at each would take too long.
        others = results_by_size(sample, recipe.policy if subject.name == "tuned" else subject, asked, jobs)
        by_size = dict(sorted({sample.model.arms: result, **others}.items()))
        advance(1)
        curves = budget_curves(relaxation)
    result = carried_over(result, relaxation.bound)
    rivals = rivals._replace(results=[carried_over(rival, relaxation.bound) for rival in rivals.results])
    return Study(
        relaxation, sample.model, recipe, result, effort, caution, rivals, trace, by_size, curves, diagnosis
    )
