"""Every decision that keeps the budgets, for many counts at once."""

import numpy as np

from wcmdp_dsl.analysis.exact.compositions import spread
from wcmdp_dsl.analysis.exact.slots import Slots
from wcmdp_dsl.analysis.exact.stage import Decisions, Work
from wcmdp_dsl.model import FloatArray, IntArray

_WORK_PER_ROUND = 100_000


def all_decisions(slots: Slots, counts: IntArray, work: Work) -> tuple[IntArray, Decisions]:
    """The decisions for `counts` (row, cell), and the row of each.

    Decisions grow one cohort and one action at a time, last action first, by only such numbers of arms as
    leave the budgets within reach of the arms that are still to be placed.
    """
    actions, budgets = slots.action_count, slots.uses.shape[1]
    cells, arms = Decisions(np.broadcast_to(np.arange(counts.shape[1]), counts.shape), counts).packed()
    allowed = slots.allowed.reshape(-1, actions)
    # Both ends of every budget, as upper limits on the use and on its negative.
    uses = np.concatenate([slots.uses, -slots.uses], axis=1).reshape(len(allowed), actions, 2 * budgets)
    limits = np.concatenate([slots.upper, -slots.lower])
    uses, limits = uses[..., np.isfinite(limits)], limits[np.isfinite(limits)]
    cheapest = np.minimum.accumulate(np.where(allowed[..., None], uses, np.inf), axis=1)
    cheapest[np.isinf(cheapest)] = 0.0
    is_first = allowed & (allowed.cumsum(axis=1) == 1)

    origins = np.arange(len(counts))
    room = limits - np.einsum("rw,rwb->rb", arms, cheapest[cells, -1])
    trail = []
    for column in range(cells.shape[1]):
        left = arms[origins, column].astype(np.int64)
        for action in reversed(range(actions)):
            cell = cells[origins, column]
            free = allowed[cell, action] & ~is_first[cell, action]
            here, other = uses[cell, action], cheapest[cell, max(action - 1, 0)]
            # `room` counts each arm that is left at its cheapest action, which may be the one now closing.
            raised = np.where(free[:, None], other - cheapest[cell, action], 0.0)
            room = room - left[:, None] * raised
            extra = np.where(free[:, None], here - other, 0.0)
            fewest, most = _affordable(
                room, extra, left * is_first[cell, action], left * allowed[cell, action]
            )
            sizes = np.maximum(most - fewest + 1, 0)
            work.spend(_WORK_PER_ROUND + (len(cell) + float(sizes.sum())) * (40 + 30 * len(limits)))
            parents, taken = spread(sizes)
            taken += fewest[parents]
            origins, left = origins[parents], left[parents] - taken
            room = room[parents] - taken[:, None] * extra[parents]
            trail.append((column, action, parents, taken))

    work.spend(40.0 * len(origins) * len(trail))
    numbers = np.empty((len(origins), cells.shape[1], actions), dtype=counts.dtype)
    rows = np.arange(len(origins))
    for column, action, parents, taken in reversed(trail):
        numbers[:, column, action], rows = taken[rows], parents[rows]
    by_row = (cells[..., None] * actions + np.arange(actions)).reshape(len(counts), len(trail))
    return origins, Decisions(by_row.astype(np.int32)[origins], numbers.reshape(-1, len(trail))).packed()


def _affordable(
    room: FloatArray, extra: FloatArray, fewest: IntArray, most: IntArray
) -> tuple[IntArray, IntArray]:
    """Narrow the range of k to where k·`extra` ≤ `room`, both (row, limit). It may come out empty."""
    ratio = room / np.where(extra == 0, 1.0, extra)
    ceiling = np.where(extra > 0, ratio, np.where((extra == 0) & (room < 0), -1.0, np.inf))
    floor = np.where(extra < 0, ratio, 0.0).max(axis=1, initial=0.0)
    return (
        np.ceil(np.clip(floor, fewest, most + 1)).astype(np.int64),
        np.floor(np.clip(ceiling.min(axis=1, initial=np.inf), -1, most)).astype(np.int64),
    )
