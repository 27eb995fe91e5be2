"""A menu as flat tables by *slot*: cohort * actions + action."""

import numpy as np

from wcmdp_dsl.model import FloatArray, IntArray, Menu, Model


def uses_by_slot(menu: Menu) -> FloatArray:
    """(slot, budget) What one arm uses."""
    uses = np.zeros((menu.allowed.size, len(menu.upper)))
    for amount, budget in menu.uses:
        uses[np.arange(len(uses)), budget.ravel()] += amount.ravel()
    return uses


def moves_by_slot(menu: Menu) -> tuple[IntArray, FloatArray]:
    """`destinations` of every slot. An action that an arm lacks leads nowhere."""
    cohorts, actions = np.indices(menu.shape).reshape(2, -1)
    return destinations(menu.model, menu.step, menu.population.cells[cohorts], actions)


def destinations(model: Model, step: int, cells: IntArray, actions: IntArray) -> tuple[IntArray, FloatArray]:
    """Where an arm goes from each of `cells` under its action: cells and chances, both (row, outcome)."""
    shape = (len(cells), max(batch.transitions.width for batch in model.batches))
    reached, chances = np.zeros(shape, dtype=np.int64), np.zeros(shape)
    for number, batch, rows, classes, states in model.locate(cells):
        own = np.minimum(actions[rows], len(batch.actions) - 1)
        targets, weights = batch.transitions.rows(step, classes, own, states)
        firsts = model.offsets[number] + classes * len(batch.states)
        reached[rows, : batch.transitions.width] = firsts[:, None] + targets
        chances[rows, : batch.transitions.width] = (
            weights * ((own == actions[rows]) / weights.sum(axis=1))[:, None]
        )
    return reached, chances
