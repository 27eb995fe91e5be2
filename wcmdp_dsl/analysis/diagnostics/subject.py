"""What the checks share: the model, and whatever is dear to work out about it."""

from functools import cached_property

import numpy as np

from wcmdp_dsl import limits
from wcmdp_dsl.analysis.diagnostics.findings import Undecided
from wcmdp_dsl.analysis.diagnostics.mixing import Mixing, find_mixing
from wcmdp_dsl.analysis.indices import Indices, find_indices
from wcmdp_dsl.errors import SolverFailure
from wcmdp_dsl.formulations.layout import variables_per_step
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.model import ArmBatch, BoolArray, FloatArray

_INDEX_SHARE = 0.2
"""The part of the limit on the work of indices that a diagnosis may spend."""


class Subject:
    def __init__(self, relaxation: Relaxation) -> None:
        self.model = relaxation.model
        self._relaxation = relaxation

    @cached_property
    def indices(self) -> Indices:
        return find_indices(self.model, _INDEX_SHARE)

    @cached_property
    def mixing(self) -> Mixing:
        return find_mixing(self.model)

    def solved(self) -> Relaxation:
        """The relaxation, with its plan at hand."""
        if self._obstacle:
            raise Undecided(self._obstacle)
        return self._relaxation

    def require_average(self) -> None:
        criterion = self.model.objective.criterion
        if criterion != "average":
            raise Undecided(f"This matters under an average objective, and not under a {criterion} one.")

    @cached_property
    def _obstacle(self) -> str:
        size = variables_per_step(self.model) * min(self.model.objective.steps_that_count(), 10_000)
        if size > limits.DIAGNOSIS_VARIABLES.value:
            return (
                f"Not decided: it needs the fluid plan, which has {size:,} variables. To raise the limit of "
                f"{limits.DIAGNOSIS_VARIABLES.value:,}, set {limits.DIAGNOSIS_VARIABLES.variable}."
            )
        try:
            self._relaxation.plan  # noqa: B018
        except SolverFailure as failure:
            if self._relaxation.asked.name != "auto":
                raise
            return f"Not decided: it needs the fluid plan, and {failure.message}."
        return ""


def taken_actions(batch: ArmBatch, occupancy: FloatArray) -> BoolArray:
    """(…, class, action, state) Where `occupancy` is more than a solver's rounding error."""
    return occupancy > 1e-9 * np.maximum(batch.counts, 1)[:, None, None]
