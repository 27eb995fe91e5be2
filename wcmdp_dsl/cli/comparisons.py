"""Prints what `simulate` and `compare` found."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from wcmdp_dsl.cli.output import Figure, print_facts, print_heading, print_table
from wcmdp_dsl.cli.wording import describe_bound
from wcmdp_dsl.tabular import Row

if TYPE_CHECKING:
    from wcmdp_dsl.api.simulating import Comparison
    from wcmdp_dsl.simulation import Result


def as_document(comparison: Comparison) -> dict[str, Any]:
    return {
        "model": comparison.model.name,
        "arms": comparison.model.arms,
        "bound": comparison.bound,
        **comparison.effort._asdict(),
        "results": comparison.rows(),
        "skipped": [skipped._asdict() for skipped in comparison.skipped],
    }


def print_comparison(comparison: Comparison, best_first: bool = False) -> None:
    model, (steps, warmup, runs, seed) = comparison.model, comparison.effort
    unit = "steps" if model.clock_rate is None else "units of time"
    after = f" after {warmup:,g} of warm-up" if warmup else ""
    print_heading(model.caption())
    print_facts(
        {
            "bound": describe_bound(model, comparison.bound),
            "runs": f"{runs:,} of {steps:,.10g} {unit}{after}, seed {seed}",
        }
    )
    results = comparison.results
    if best_first:
        results = sorted(results, key=lambda result: -model.objective.sign * result.mean)
    print()
    print_table([_row(result) for result in results], most=None)
    if comparison.skipped:
        print_heading("\nNot run:")
        print_facts(dict(comparison.skipped))


def _row(result: Result) -> Row:
    chosen = result.compiled_as.partition("(")[0] != result.policy.partition("(")[0].strip()
    return {
        "policy": f"{result.policy} = {result.compiled_as}" if chosen else result.compiled_as,
        "mean": result.mean,
        "± 95%": None
        if result.ci95 is None
        else Figure(f"{result.ci95 if result.ci95 > 1e-12 * abs(result.mean) else 0:.2g}"),
        "of bound": None if result.share is None else Figure(f"{result.share:.2%}"),
        "violations": result.violations,
        "solves a run": Figure(f"{result.solves:,.1f}".removesuffix(".0")) if result.solves else None,
        "ms a decision": Figure(f"{1000 * result.seconds_per_decision:,.2f}"),
    }
