"""Where the arms are."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wcmdp_dsl.model.arrays import IntArray


class Population(NamedTuple):
    """Cohorts of arms, each in one cell (a class and a state; see `Model.offsets`).

    Cells are distinct and ascending, except for a policy that follows arms: there each arm is a cohort of its
    own, in the model's order. A *decision* says how many of each cohort take each action: (cohort, action).
    """

    cells: IntArray
    counts: NDArray[Any]
    """Whole numbers, except along a fluid path."""

    @classmethod
    def from_counts(cls, counts: NDArray[Any]) -> Population:
        """The occupied cells of `counts` (cell,)."""
        cells = np.flatnonzero(counts > 0)
        return cls(cells, counts[cells])

    @classmethod
    def of_arms(cls, cells: IntArray) -> Population:
        """One cohort for each arm."""
        return cls(cells, np.ones(len(cells), dtype=np.int64))

    def dense(self, cell_count: int) -> NDArray[Any]:
        """The number of arms in every cell."""
        return np.bincount(self.cells, self.counts, cell_count).astype(self.counts.dtype)
