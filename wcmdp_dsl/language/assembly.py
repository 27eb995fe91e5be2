"""Makes the batches of all the `arm` statements, which in continuous time share one clock."""

from collections.abc import Mapping, Sequence

import numpy as np

from wcmdp_dsl.language.batches import BatchDraft, draft_batch
from wcmdp_dsl.language.budgets import Family
from wcmdp_dsl.language.classes import Classes
from wcmdp_dsl.language.findings import fault
from wcmdp_dsl.language.layouts import lay_out
from wcmdp_dsl.language.world import World
from wcmdp_dsl.model import ArmBatch
from wcmdp_dsl.progress import stage

_CLOCK_MARGIN = 1.25
"""The clock runs faster than any arm, so every state may stay and the uniformised chain is aperiodic."""


def make_batches(
    made: Sequence[Classes], families: Mapping[str, Family], sign: float, is_continuous: bool, world: World
) -> tuple[tuple[ArmBatch, ...], float | None]:
    """The batches and the clock's rate. Raises every error of the model so far."""
    findings, drafts, batches = world.findings, [], []
    # Each class counts once when it is drafted, and once when it is packed.
    with stage("Building the arms", 2 * sum(len(classes.order) for classes in made)) as advance:
        for classes in made:
            with findings.attempt(classes.arm.name):
                layouts = lay_out(classes, world)
                drafts += [draft_batch(layout, families, world, advance) for layout in layouts]
        findings.stop_if_failed()
        clock_rate = _clock_rate(drafts) if is_continuous else None
        for draft in drafts:
            with findings.attempt(draft.layout.classes.arm.name):
                batches.append(draft.finish(world, sign, clock_rate))
            advance(len(draft.layout.classes.order))
    findings.stop_if_failed()
    return tuple(batches), clock_rate


def _clock_rate(drafts: Sequence[BatchDraft]) -> float:
    fastest = max(drafts, key=lambda draft: draft.fastest_rate)
    clock_rate = _CLOCK_MARGIN * fastest.fastest_rate or 1.0
    if not np.isfinite(clock_rate):
        arm = fastest.layout.classes.arm
        raise fault(arm.name, "this arm's rates add up to a number too large to compute")
    return clock_rate
