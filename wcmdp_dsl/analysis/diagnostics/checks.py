"""All the checks, in the order in which they are shown."""

from collections.abc import Callable

from wcmdp_dsl import progress
from wcmdp_dsl.analysis.diagnostics import guarantees, priorities, structure
from wcmdp_dsl.analysis.diagnostics.attractor import FluidPaths
from wcmdp_dsl.analysis.diagnostics.findings import Check, Finding, Undecided
from wcmdp_dsl.analysis.diagnostics.subject import Subject
from wcmdp_dsl.analysis.indices import index_policy
from wcmdp_dsl.formulations.relaxation import Relaxation


def run_checks(relaxation: Relaxation) -> tuple[list[Check], dict[str, FluidPaths]]:
    """The checks, and by policy the fluid paths that were followed on the way."""
    subject, followed = Subject(relaxation), {}

    def attraction(policy: str, follow: Callable[[Subject], FluidPaths]) -> Callable[[Subject], Finding]:
        def examine(subject: Subject) -> Finding:
            followed[policy] = follow(subject)
            return priorities.attraction(subject, policy, followed[policy])

        return examine

    examiners = {
        "non_degenerate": guarantees.non_degenerate,
        "ergodic": guarantees.ergodic,
        "gap_bound": guarantees.gap_bound,
        "unichain": structure.unichain,
        "aperiodic": structure.aperiodic,
        "indexable": priorities.indexable,
        "global_attractor": attraction(index_policy(subject.model), priorities.index_paths),
        "priority_attractor": attraction("lp_priority", priorities.priority_paths),
    }
    checks = []
    with progress.stage("Diagnosing", len(examiners)) as advance:
        for name, examine in examiners.items():
            try:
                checks.append(Check(name, *examine(subject)))
            except Undecided as reason:
                checks.append(Check(name, None, None, str(reason)))
            advance(1)
    return checks, followed
