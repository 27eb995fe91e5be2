"""The laws of the next state, in one form for dense and sparse arms."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from wcmdp_dsl.model.arrays import FloatArray, IntArray, at_step, of_classes

EXACT_SUM = 1e-9
"""Probabilities that sum this near to 1 are accepted as they are."""
ROUNDED_SUM = 0.01 + 1e-12
"""Those that sum this near are taken for a rounded table, and rescaled with a warning."""


@dataclass(frozen=True, eq=False)
class Transitions:
    """For each (step, class, action, state), a row of outcomes.

    Only the step and class axes may be compact. Every row sums to 1, even where its action is not allowed.
    Dense rows have one outcome for each state and no `targets`. Sparse rows name their targets, each at
    most once, and are padded to a common width with outcomes of probability 0.
    """

    probabilities: FloatArray
    """(step, class, action, state, outcome)"""
    targets: IntArray | None = None
    """(step, class, action, state, outcome)"""

    @property
    def state_count(self) -> int:
        return self.probabilities.shape[3]

    @property
    def width(self) -> int:
        return self.probabilities.shape[4]

    @property
    def step_count(self) -> int:
        return max(len(self.probabilities), 1 if self.targets is None else len(self.targets))

    def targets_at(self, step: int = 0) -> IntArray:
        """The state that each outcome leads to, compact (class, action, state, outcome)."""
        if self.targets is None:
            return np.arange(self.state_count).reshape(1, 1, 1, -1)
        return at_step(self.targets, step)

    def expect(self, values: FloatArray, step: int = 0) -> FloatArray:
        """The mean of `values` (class, state) at the next state: (class, action, state)."""
        probabilities = at_step(self.probabilities, step)
        if self.targets is None:
            return np.einsum("cask,ck->cas", probabilities, values)
        classes = np.arange(len(values)).reshape(-1, 1, 1, 1)
        return np.einsum("cask,cask->cas", probabilities, values[classes, self.targets_at(step)])

    def push(self, occupancy: FloatArray, step: int = 0) -> FloatArray:
        """Where the arms of `occupancy` (class, action, state) are expected next: (class, state)."""
        probabilities = at_step(self.probabilities, step)
        if self.targets is None:
            return np.einsum("cas,cask->ck", occupancy, probabilities)
        size = len(occupancy) * self.state_count
        flows = occupancy[..., None] * probabilities
        cells = np.arange(0, size, self.state_count).reshape(-1, 1, 1, 1) + self.targets_at(step)
        return np.bincount(cells.ravel(), flows.ravel(), size).astype(float).reshape(-1, self.state_count)

    def rows(
        self, step: int, classes: IntArray, actions: IntArray, states: IntArray
    ) -> tuple[IntArray, FloatArray]:
        """The targets and the probabilities of some rows, each (row, outcome)."""
        now = at_step(self.probabilities, step)
        probabilities = now[classes if len(now) > 1 else 0, actions, states]
        if self.targets is None:
            return np.broadcast_to(np.arange(self.state_count), probabilities.shape), probabilities
        targets = self.targets_at(step)
        return targets[classes if len(targets) > 1 else 0, actions, states], probabilities

    def matrices(self, step: int = 0) -> FloatArray:
        """Dense matrices, (class, action, from, to). The class axis may be compact."""
        if self.targets is None:
            return at_step(self.probabilities, step)
        targets, probabilities = np.broadcast_arrays(self.targets_at(step), at_step(self.probabilities, step))
        dense = np.zeros((*probabilities.shape[:3], self.state_count))
        np.add.at(dense, (*np.indices(targets.shape, sparse=True)[:3], targets), probabilities)
        return dense

    def take(self, classes: IntArray | slice) -> Transitions:
        targets = None if self.targets is None else of_classes(self.targets, classes)
        return Transitions(of_classes(self.probabilities, classes), targets)
