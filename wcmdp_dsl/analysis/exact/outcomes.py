"""The law of the next counts, for many decisions at once. Counts go by their keys, which add up."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wcmdp_dsl.analysis.exact.compositions import count_splits, splits, spread
from wcmdp_dsl.analysis.exact.slots import Slots
from wcmdp_dsl.analysis.exact.stage import Decisions, Work
from wcmdp_dsl.model import FloatArray, IntArray
from wcmdp_dsl.runtime.count_keys import KeyArray, cell_keys

_WORK_PER_OUTCOME = 250
_WORK_PER_TABLE = 100_000

Rebuild = Callable[[IntArray], IntArray]
"""Gives the counts (outcome, cell) of some outcomes."""


class Outcomes(NamedTuple):
    law_count: int
    law_of_decision: IntArray
    laws: IntArray
    """(outcome,) The law that each outcome belongs to."""
    keys: KeyArray
    probabilities: FloatArray


def step_outcomes(slots: Slots, decisions: Decisions, keys: KeyArray, work: Work) -> tuple[Outcomes, Rebuild]:
    """All arms move at once: a sum of multinomials, added up one slot at a time."""
    rows = np.concatenate([slots.targets * (slots.probabilities > 0), slots.probabilities], axis=1)
    kinds = np.unique(rows, axis=0, return_inverse=True)[1]
    work.spend(_WORK_PER_OUTCOME * (len(decisions.slots) + decisions.slots.size / 10 + rows.size))
    signatures = (cell_keys(len(rows))[kinds][decisions.slots] * decisions.numbers.astype(np.uint64)).sum(
        axis=1
    )
    _, firsts, law_of_decision = np.unique(signatures, return_index=True, return_inverse=True)
    table = _Multinomials(slots, decisions.take(firsts), work)
    table_keys = (table.numbers.astype(np.uint64) * keys[table.cells]).sum(axis=1)
    salts = cell_keys(len(keys) + len(firsts))[len(keys) :]

    laws, reached, chances = (
        np.arange(len(firsts)),
        np.zeros(len(firsts), dtype=np.uint64),
        np.ones(len(firsts)),
    )
    trail = []
    surest_first = np.take_along_axis(table.entries, np.argsort(table.sizes[table.entries], axis=1), axis=1)
    for entries in surest_first.T:
        sizes = table.sizes[entries[laws]]
        overlaps = len(laws) > len(firsts)
        work.spend(_WORK_PER_OUTCOME * float(sizes.sum()) / (1 if overlaps else 5))
        parents, draws = spread(sizes)
        laws = laws[parents]
        draws += table.firsts[entries[laws]]
        reached, chances = reached[parents] + table_keys[draws], chances[parents] * table.probabilities[draws]
        if overlaps:
            _, kept, merged = np.unique(reached + salts[laws], return_index=True, return_inverse=True)
            laws, reached, chances = laws[kept], reached[kept], np.bincount(merged, chances).astype(float)
            parents, draws = parents[kept], draws[kept]
        trail.append((parents, draws))

    def rebuild(outcomes: IntArray) -> IntArray:
        counts = np.zeros((len(outcomes), len(keys)), dtype=np.int64)
        for parents, draws in reversed(trail):
            drawn, outcomes = draws[outcomes], parents[outcomes]
            np.add.at(counts, (np.arange(len(counts))[:, None], table.cells[drawn]), table.numbers[drawn])
        return counts

    return Outcomes(len(firsts), law_of_decision, laws, reached, chances), rebuild


def jump_outcomes(slots: Slots, decisions: Decisions, keys: KeyArray, work: Work) -> tuple[Outcomes, Rebuild]:
    """Continuous time, uniformised: one arm, drawn at random, makes one move."""
    work.spend(40.0 * decisions.slots.size * slots.targets.shape[1])
    shares = decisions.numbers / decisions.numbers.sum(axis=1, keepdims=True)
    chances = shares[..., None] * slots.probabilities[decisions.slots]
    laws, columns, draws = np.nonzero(chances)
    cells = decisions.slots // slots.action_count
    sources, targets = cells[laws, columns], slots.targets[decisions.slots[laws, columns], draws]
    reached = (
        (keys[cells] * decisions.numbers.astype(np.uint64)).sum(axis=1)[laws] - keys[sources] + keys[targets]
    )

    def rebuild(outcomes: IntArray) -> IntArray:
        counts = np.zeros((len(outcomes), len(keys)), dtype=np.int64)
        rows = np.arange(len(outcomes))
        np.add.at(counts, (rows[:, None], cells[laws[outcomes]]), decisions.numbers[laws[outcomes]])
        counts[rows, sources[outcomes]] -= 1
        counts[rows, targets[outcomes]] += 1
        return counts

    return Outcomes(len(cells), np.arange(len(cells)), laws, reached, chances[laws, columns, draws]), rebuild


class _Multinomials:
    """Every draw of the decisions' multinomials: `numbers` of arms land in `cells`, (draw, outcome)."""

    def __init__(self, slots: Slots, decisions: Decisions, work: Work) -> None:
        stride = len(slots.allowed)
        codes, entries = np.unique(
            decisions.numbers.astype(np.int64) * stride + decisions.slots, return_inverse=True
        )
        self.entries = entries.reshape(decisions.slots.shape)
        """(decision, column) Which multinomial."""
        totals, sources = np.divmod(codes, stride)
        likeliest = np.argsort(-slots.probabilities[sources], axis=1, kind="stable")
        widths = np.count_nonzero(slots.probabilities[sources], axis=1)
        shapes, shape_of = np.unique(np.column_stack([totals, widths]), axis=0, return_inverse=True)
        width = widths.max(initial=1)
        sizes = [count_splits(*shape) for shape in shapes.tolist()]
        work.spend(_WORK_PER_TABLE * len(shapes))
        work.spend(
            50 * int(width) * sum(size * int(n) for size, n in zip(sizes, np.bincount(shape_of), strict=True))
        )
        self.sizes = np.array(sizes, dtype=np.int64)[shape_of]
        self.firsts = np.cumsum(self.sizes) - self.sizes
        self.numbers = np.zeros((self.sizes.sum(), width), dtype=np.int64)
        for index, (total, parts) in enumerate(shapes):
            self.numbers[self.firsts[shape_of == index, None] + np.arange(sizes[index]), :parts] = splits(
                total, parts
            )
        owners = spread(self.sizes)[0]
        outcomes = (sources[owners, None], likeliest[owners, :width])
        self.cells = slots.targets[outcomes]
        log_factorials = np.cumsum(np.log(np.maximum(np.arange(totals.max(initial=0) + 1), 1)))
        log_chances = np.log(np.where(self.numbers > 0, slots.probabilities[outcomes], 1.0))
        logarithms = self.numbers * log_chances - log_factorials[self.numbers]
        weights = np.exp(log_factorials[totals[owners]] + logarithms.sum(axis=1))
        self.probabilities = weights / np.bincount(owners, weights)[owners]
