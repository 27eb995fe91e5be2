"""What decisions are worth once the noise is counted. Decisions are flat here: (slot,)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from wcmdp_dsl.model import FloatArray, IntArray, Menu, at_step
from wcmdp_dsl.runtime.policies.cutting import never_changes
from wcmdp_dsl.runtime.policies.slots import moves_by_slot

_JITTER = 1e-12


class Valuation(NamedTuple):
    """The value of the counts after a step: the least of the cuts, plus the tilt."""

    cuts: FloatArray
    """(step, cut, cell) One step serves for all, where the model never changes and never ends."""
    tilt: FloatArray
    """(cell,) What the noise of all later steps will cost, as a linear function of the counts.

    Without it, a reserve against the next step's noise looks better than it is, since the fluid value takes
    the reserve to be spent at once.
    """
    tilt_range: FloatArray
    """The least and the greatest tilt among the counts that it was fitted to. Beyond them it is level."""
    normals: FloatArray
    """(scenario, cell)"""

    def covers(self, menu: Menu) -> bool:
        return never_changes(menu.model) or menu.step < len(self.cuts)

    def with_cut(self, cut: FloatArray, step: int) -> Valuation:
        """For `step` alone, with one more cut."""
        return self._replace(cuts=np.vstack([at_step(self.cuts, step), cut])[None])


class Outlook:
    """The next counts are their mean plus a Gaussian shock, with the covariance of the `planned` decision.

    Each shock comes with its opposite, so that shocks cancel wherever the value is linear.
    """

    def __init__(self, menu: Menu, valuation: Valuation, planned: FloatArray) -> None:
        laws, planned, discount = _laws(menu), planned.ravel(), menu.model.objective.discount
        self.planned, self.expected = planned, planned @ laws
        cuts = discount * at_step(valuation.cuts, menu.step)
        self._tilt, self._tilt_range = discount * laws @ valuation.tilt, discount * valuation.tilt_range
        self._by_slot = menu.rewards.ravel() + cuts @ laws.T
        """(cut, slot)"""
        covariance = np.diag(self.expected + _JITTER * menu.model.arms) - (laws.T * planned) @ laws
        shocks = cuts @ np.linalg.cholesky(covariance) @ valuation.normals.T
        self._shocks = np.concatenate([shocks, -shocks], axis=1)
        """(cut, scenario)"""
        self._ceiling = (self._by_slot @ planned).min()

    def worths(self, decisions: IntArray | FloatArray) -> FloatArray:
        """The reward plus the mean value of the next counts, for `decisions` (decision, slot)."""
        fluid = self._by_slot @ decisions.T
        # Without noise nothing beats the plan. Cuts that say otherwise are too few, and are not believed.
        overrated = np.maximum(fluid.min(axis=0) - self._ceiling, 0.0)
        tilts = np.clip(decisions @ self._tilt, *self._tilt_range)
        return (fluid[:, :, None] + self._shocks[:, None]).min(axis=0).mean(axis=1) - overrated + tilts

    def slopes(self, decision: IntArray) -> FloatArray:
        """(slot,) The worth of one more arm in each slot, at `decision`."""
        binding = ((self._by_slot @ decision)[:, None] + self._shocks).argmin(axis=0)
        least, greatest = self._tilt_range
        return self._by_slot[binding].mean(axis=0) + self._tilt * (least <= decision @ self._tilt <= greatest)


def _laws(menu: Menu) -> FloatArray:
    """(slot, cell) Where one arm goes."""
    cells, chances = moves_by_slot(menu)
    laws = np.zeros((len(cells), menu.model.cell_count))
    np.add.at(laws, (np.arange(len(cells))[:, None], cells), chances)
    return laws
