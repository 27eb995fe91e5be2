"""From numbers of arms to the arms themselves."""

import numpy as np

from wcmdp_dsl.model import IntArray, Population


def assign_arms(population: Population, decision: IntArray, cells: IntArray) -> IntArray:
    """(arm,) Hand `decision` out to the arms in `cells`. In a cohort, earlier arms get the later actions."""
    action_count = decision.shape[1]
    if len(cells) == len(population.cells) and np.array_equal(cells, population.cells):
        return decision.argmax(axis=1)
    last_first = np.tile(np.arange(action_count)[::-1], len(decision))
    actions = np.empty(len(cells), dtype=np.int64)
    actions[np.argsort(cells, kind="stable")] = np.repeat(last_first, decision[:, ::-1].ravel())
    return actions
