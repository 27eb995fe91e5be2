"""Whether one arm that follows the plan is unichain and aperiodic (Goldsztajn and Avrachenkov, Condition 2).

The plan's policy is their equation 20: the plan's actions where it has arms, and any action elsewhere.
"""

from typing import NamedTuple

import numpy as np

from wcmdp_dsl.analysis.chains import Chains, policy_chains
from wcmdp_dsl.analysis.diagnostics.findings import Finding
from wcmdp_dsl.analysis.diagnostics.subject import Subject, taken_actions
from wcmdp_dsl.model import ArmBatch, BoolArray

_MOST_ACTIONS_TRIED = 4


class _Planned(NamedTuple):
    """The classes of a batch that have arms."""

    batch: ArmBatch
    visited: BoolArray
    """(class, state)"""
    chains: Chains

    @property
    def can_be_steered(self) -> bool:
        """Whether acting at random meets the condition, as it does if any policy does (their Remark 2)."""
        chains = policy_chains(self.batch.transitions, self.batch.allowed_at())
        return bool(chains.mixes_over(self.visited).all())


def unichain(subject: Subject) -> Finding:
    """The value is the most closed sets that any class has."""
    planned = _planned(subject)
    worst = max(planned, key=lambda part: part.chains.closed_counts.max())
    index = int(worst.chains.closed_counts.argmax())
    firsts = np.flatnonzero(worst.chains.closed[index] == np.arange(len(worst.batch.states)))
    if len(firsts) == 1:
        meaning = (
            "An arm that follows the plan ends in one set of states, wherever it starts, so the start does "
            "not limit what can be earned."
        )
        return Finding(True, 1, meaning + _other_policies(planned))
    states = " or around ".join(worst.batch.describe_state(state) for state in firsts[:2])
    found = (
        f"Under the plan, an arm of class {worst.batch.class_name(index)} can stay around {states} for ever."
    )
    if all(part.can_be_steered for part in planned):
        advice = (
            "Other actions lead from one to the other: use align_steer or lp_update, and avoid id and ftva."
        )
    else:
        advice = (
            "The bound ignores the start, so it may be out of reach of every policy: judge policies by "
            "simulation, or use a total or discounted objective, whose bound counts from the start."
        )
    return Finding(False, len(firsts), f"{found} {advice}")


def aperiodic(subject: Subject) -> Finding:
    """The value is the longest period."""
    subject.require_average()
    if subject.model.clock_rate is not None:
        return Finding(True, 1, "In continuous time nothing is periodic, so this rules out no policy.")
    planned = _planned(subject)
    worst = max(planned, key=lambda part: part.chains.periods.max())
    index, period = int(worst.chains.periods.max(axis=1).argmax()), int(worst.chains.periods.max())
    if period == 1:
        found = "An arm that follows the plan keeps no fixed rhythm"
        if all(part.chains.unichain.all() for part in planned):
            return Finding(
                True,
                1,
                f"{found}. It is unichain too, so align_steer and id tend to the bound as each class grows.",
            )
        return Finding(True, 1, f"{found}. That is not enough for id, which needs it to be unichain too.")
    found = (
        f"Under the plan, an arm of class {worst.batch.class_name(index)} has period {period}, so arms can "
        "stay in step, and id, ftva(ties=id) and fixed priorities can stay far below the bound."
    )
    if all(part.can_be_steered for part in planned):
        return Finding(
            False, period, f"{found} Other actions break the rhythm: use align_steer or lp_update."
        )
    return Finding(
        False, period, f"{found} Even align_steer has no guarantee: the bound may be out of reach."
    )


def _other_policies(planned: list[_Planned]) -> str:
    """A caveat if holding to one action, wherever it is allowed, makes an arm multichain."""
    for batch, _, _ in planned:
        allowed = batch.allowed_at()
        for action, name in enumerate(batch.actions[:_MOST_ACTIONS_TRIED]):
            taken = np.where(allowed[:, [action]], np.arange(len(batch.actions))[:, None] == action, allowed)
            for index in np.flatnonzero(~policy_chains(batch.transitions, taken).unichain)[:1]:
                return (
                    f" If it keeps to {name}, though, an arm of class {batch.class_name(index)} is "
                    "multichain, so the theorems for whittle and lp_priority do not cover it."
                )
    return ""


def _planned(subject: Subject) -> list[_Planned]:
    subject.require_average()
    planned = []
    for whole, occupancy in zip(subject.model.batches, subject.solved().plan.occupancy, strict=True):
        peopled = np.flatnonzero(whole.counts)
        if len(peopled):
            batch, taken = whole.take(peopled), taken_actions(whole, occupancy[0])[peopled]
            visited = taken.sum(axis=1) > 0
            chains = policy_chains(batch.transitions, np.where(visited[:, None], taken, batch.allowed_at()))
            planned.append(_Planned(batch, visited, chains))
    return planned
