"""A small model at one step, as flat tables by *slot*: a cell and an action, cell * actions + action."""

import numpy as np

from wcmdp_dsl.model import BoolArray, FloatArray, IntArray, Menu, Model, Population
from wcmdp_dsl.runtime.policies.slots import moves_by_slot, uses_by_slot


class Slots:
    def __init__(self, model: Model, step: int) -> None:
        menu = Menu(model, Population.of_arms(np.arange(model.cell_count)), step)
        self.action_count = model.action_count
        self.allowed = menu.allowed.ravel()
        self.rewards = menu.rewards.ravel()
        self.lower, self.upper = menu.lower - menu.tolerance, menu.upper + menu.tolerance
        self.uses = uses_by_slot(menu)
        """(slot, budget)"""
        self.targets, self.probabilities = moves_by_slot(menu)
        """(slot, outcome) The targets are cells."""

    def matrix(self, slots: IntArray) -> tuple[IntArray, FloatArray]:
        """The cells that `slots` can lead to, and the probabilities (slot, such cell)."""
        rows, outcomes = np.nonzero(self.probabilities[slots])
        cells, columns = np.unique(self.targets[slots[rows], outcomes], return_inverse=True)
        matrix = np.zeros((len(slots), len(cells)))
        matrix[rows, columns] = self.probabilities[slots[rows], outcomes]
        return cells, matrix

    def may_keep_budgets(self, least: FloatArray, most: FloatArray) -> BoolArray:
        """Whether uses between `least` and `most` (…, budget) can lie within the budgets."""
        return np.asarray(((least <= self.upper) & (most >= self.lower)).all(axis=-1))
