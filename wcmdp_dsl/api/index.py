"""Indexability, and the indices."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from wcmdp_dsl.analysis.indices import Indices, find_indices
from wcmdp_dsl.api.arguments import require_model
from wcmdp_dsl.model import Model
from wcmdp_dsl.tabular import Row, Tabular


@dataclass(frozen=True, eq=False)
class IndexTable(Tabular):
    indexable: bool | None
    """With more than two actions, fully indexable. None if indices are not defined, or could not be found."""
    reason: str
    _indices: Indices = field(repr=False)

    def caption(self) -> str:
        verdict = {True: "indexable", False: "not indexable", None: "no indices"}[self.indexable]
        return f"{self._indices.model.name}: {verdict}; {self.reason}"

    @property
    def row_count(self) -> int:
        return sum(int(found.listed.sum()) for found in self._indices.batches)

    def rows(self, most: int | None = None) -> list[Row]:
        """The indices of each indexable class, by state, then by action; only the first `most`, if given.

        An index is the charge for a unit of resource below which the arm steps up to that action. So a
        state's action of least use has none. On a multichain arm it may be infinite.
        """
        return list(islice(self._all_rows(), most))

    def _all_rows(self) -> Iterator[Row]:
        batches, found = self._indices.model.batches, self._indices.batches
        classes = [
            (position, number, index)
            for number, batch in enumerate(batches[: len(found)])
            for index, position in enumerate(batch.order.tolist())
        ]
        for _, number, index in sorted(classes):
            batch, indices = batches[number], found[number].indices[index].tolist()
            name = batch.class_name(index)
            for state, action in np.argwhere(found[number].listed[index].T).tolist():
                yield {
                    "arm": name,
                    "state": batch.state_label(state),
                    "action": batch.actions[action],
                    "index": indices[action][state],
                }


def index(model: Model) -> IndexTable:
    """Test indexability, and find Whittle's indices or, with more than two actions, one for each level."""
    indices = find_indices(require_model(model))
    return IndexTable(indices.indexable, indices.reason, indices)
