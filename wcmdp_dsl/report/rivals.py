"""The other policies that a report shows beside its own."""

from collections.abc import Sequence
from typing import NamedTuple

from wcmdp_dsl import progress
from wcmdp_dsl.analysis.indices import index_policy
from wcmdp_dsl.api.diagnose import Diagnosis
from wcmdp_dsl.api.simulating import Skipped
from wcmdp_dsl.choices import Choice
from wcmdp_dsl.compiler.registry import make_recipe
from wcmdp_dsl.errors import InfeasibleError, NotApplicable, SolverFailure
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.model import Model
from wcmdp_dsl.report.effort import AFFORDABLE_WORK, is_small, report_effort, simulation_work
from wcmdp_dsl.runtime.recipe import Recipe
from wcmdp_dsl.simulation import Effort, Result, simulate

OBVIOUS_RULE = "myopic"

_TOO_SLOW = "it solves a program after every jump, which is slow here; name it as a second --policy to run it"


class Rivals(NamedTuple):
    results: list[Result]
    efforts: dict[str, Effort]
    """By the policy of each result. In continuous time, a dear policy gets shorter runs."""
    skipped: list[Skipped]


def simulate_rivals(
    relaxation: Relaxation,
    subject: Recipe,
    named: Sequence[Choice],
    diagnosis: Diagnosis,
    asked: Effort,
    jobs: int | None,
) -> Rivals:
    """Those `named`, or else the usual ones; and the obvious rule. None of them is the `subject` again."""
    model, rivals = relaxation.model, Rivals([], {}, [])
    choices = {str(choice): choice for choice in named or map(Choice, _usual_rivals(model, diagnosis))}
    choices.setdefault(OBVIOUS_RULE, Choice(OBVIOUS_RULE))
    with progress.stage("Trying other policies", len(choices)) as advance:
        for name, choice in choices.items():
            try:
                recipe = make_recipe(relaxation, choice)
                effort = report_effort(relaxation, recipe, asked)
                dear = (
                    model.clock_rate is not None
                    and simulation_work(relaxation, recipe, effort) > 2 * AFFORDABLE_WORK
                )
                if str(recipe.policy) in (str(subject.policy), *rivals.efforts):
                    continue
                if dear and name == OBVIOUS_RULE and choice not in named:
                    rivals.skipped.append(Skipped(name, _TOO_SLOW))
                else:
                    rivals.results.append(simulate(model, recipe, effort, jobs))
                    rivals.efforts[str(recipe.policy)] = effort
            except (NotApplicable, InfeasibleError, SolverFailure) as refusal:
                rivals.skipped.append(Skipped(name, refusal.message))
            finally:
                advance(1)
    return rivals


def _usual_rivals(model: Model, diagnosis: Diagnosis) -> list[str]:
    """Well-known policies that solve nothing while they run, and so cost little to add."""
    ranking = [index_policy(model)] if diagnosis["indexable"].holds else list(diagnosis.paths)
    # Random decisions are slow to mend, and cannot be reused from jump to jump.
    return [*ranking, "random"] if is_small(model) and model.clock_rate is None else ranking
