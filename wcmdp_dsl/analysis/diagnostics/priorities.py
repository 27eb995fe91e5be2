"""The checks behind fixed priorities: whether indices exist, and where the priorities lead."""

from wcmdp_dsl.analysis.diagnostics.attractor import FluidPaths, follow_paths
from wcmdp_dsl.analysis.diagnostics.findings import Finding, Undecided
from wcmdp_dsl.analysis.diagnostics.subject import Subject
from wcmdp_dsl.analysis.indices import index_ladders, index_policy, lp_ladders
from wcmdp_dsl.errors import NotApplicable


def indexable(subject: Subject) -> Finding:
    indices, policy = subject.indices, index_policy(subject.model)
    found = indices.reason[0].upper() + indices.reason[1:]
    if indices.indexable:
        caveat = "global_attractor tells whether it tends to the bound"
        if subject.model.objective.criterion == "discounted":
            caveat = "under a discount it need not tend to the bound, as lp_update does"
        return Finding(True, None, f"{found}. So {policy} applies; {caveat}.")
    return Finding(
        indices.indexable, None, f"{found}. So {policy} does not apply; lp_priority needs no index."
    )


def index_paths(subject: Subject) -> FluidPaths:
    subject.require_average()
    if not subject.indices.indexable:
        raise Undecided("There is no index policy to follow.")
    relaxation = subject.solved()
    return follow_paths(subject.model, index_ladders(subject.indices, relaxation.guide), relaxation.plan)


def priority_paths(subject: Subject) -> FluidPaths:
    subject.require_average()
    relaxation = subject.solved()
    try:
        ladders = lp_ladders(subject.model, relaxation.guide)
    except NotApplicable:
        raise Undecided(
            "This needs one order of priority, and so arms that each draw on one budget."
        ) from None
    return follow_paths(subject.model, ladders, relaxation.plan)


def attraction(subject: Subject, policy: str, paths: FluidPaths) -> Finding:
    """The value is the share of arms by which the farthest path misses the fixed point."""
    starts, bound = len(paths.rewards), subject.solved().bound
    worst = subject.model.objective.sign * float(paths.rewards.min())
    worst = round(worst / subject.model.reward_scale, 9) * subject.model.reward_scale + 0.0
    outcome = f"the worst of {starts} starts ends at {worst:.6g} against a bound of {bound:.6g}"
    failure = f"So {policy} can miss the bound however many arms there are: prefer lp_update."
    holds, meaning = {
        "converges": (
            True,
            f"From all {starts} starts tried, the fluid path of {policy} ends at the optimal fixed point. "
            f"That is evidence, not proof, that {policy} tends to the bound as arms are added.",
        ),
        "cycles": (False, f"The fluid path of {policy} can go round for ever, and {outcome}. {failure}"),
        "stalls": (False, f"The fluid path of {policy} can come to rest too soon: {outcome}. {failure}"),
        "scatters": (
            False,
            f"The fluid paths of {policy} come to rest at different points, but those of all {starts} starts "
            f"reach the bound, so {policy} may still do well.",
        ),
        "unsettled": (
            None,
            f"Not decided: the fluid paths of {policy} had not settled in the time allowed; {outcome}.",
        ),
    }[paths.ending]
    return Finding(holds, paths.distance, meaning)
