"""Only the counts that the start can reach, found step by step, with their laws in a sparse matrix."""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from wcmdp_dsl.analysis.exact.decisions import all_decisions
from wcmdp_dsl.analysis.exact.outcomes import Outcomes, jump_outcomes, step_outcomes
from wcmdp_dsl.analysis.exact.slots import Slots
from wcmdp_dsl.analysis.exact.stage import Decisions, Work, stage_count
from wcmdp_dsl.model import FloatArray, IntArray, Model
from wcmdp_dsl.runtime.count_keys import KeyArray, cell_keys

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class _Layer(NamedTuple):
    """Some counts with all their decisions. Decisions that have the same law share a row of `outcomes`."""

    keys: KeyArray
    origins: IntArray
    decisions: Decisions
    outcomes: Outcomes


class Reachable:
    def __init__(self, model: Model, work: Work) -> None:
        """Raises `TooLarge` as soon as the counts found so far show that the work will pass its limit."""
        self.model, self.work, self.start = model, work, 0
        self._cell_keys = cell_keys(model.cell_count)
        self._work_per_count = 0.0
        counts = model.start.dense(model.cell_count)[None].astype(np.min_scalar_type(-model.arms - 1))
        steps = stage_count(model)
        found: list[tuple[Slots, list[_Layer], KeyArray]] = []
        for step in range(steps):
            if step < model.step_count:
                slots = Slots(model, step)
            if step < steps - 1:
                # Counts spread as time passes, so later steps are taken to cost at least half as much.
                work.foresee(self._work_per_count * len(counts) * (steps - step + 1) / 2)
                layer, counts = self._expand(slots, counts, np.empty(0, dtype=np.uint64))
                found.append((slots, [layer], self._keys(counts)))
            elif model.objective.horizon:
                found.append(self._finish(slots, counts))
            else:
                layers = self._close(slots, counts)
                found.append((slots, layers, np.concatenate([layer.keys for layer in layers])))
        self._stages = [_Stage(*parts) for parts in found]

    def stage(self, step: int) -> _Stage:
        return self._stages[step]

    def terminal(self) -> FloatArray:
        return np.zeros(1)

    def _keys(self, counts: IntArray) -> KeyArray:
        return counts.astype(np.uint64) @ self._cell_keys

    def _finish(self, slots: Slots, counts: IntArray) -> tuple[Slots, list[_Layer], KeyArray]:
        """The last step. The terminal value is linear, so its mean joins the rewards, and nothing follows."""
        origins, decisions = all_decisions(slots, counts, self.work)
        ending = copy(slots)
        ending.rewards = slots.rewards + (slots.probabilities * self.model.terminal[slots.targets]).sum(
            axis=1
        )
        end = np.zeros(1, dtype=np.uint64)
        outcomes = Outcomes(1, np.zeros_like(origins), np.zeros(1, dtype=np.int64), end, np.ones(1))
        return ending, [_Layer(self._keys(counts), origins, decisions, outcomes)], end

    def _close(self, slots: Slots, counts: IntArray) -> list[_Layer]:
        """Expand `counts`, and whatever they lead to, until nothing is new."""
        layers: list[_Layer] = []
        known = np.empty(0, dtype=np.uint64)
        while len(counts) or not layers:
            # A frontier that is still widening has some more layers behind it.
            widening = len(layers) > 2 and len(counts) > len(layers[-1].keys)
            self.work.foresee(self._work_per_count * len(counts) * (len(layers) if widening else 1))
            known = np.concatenate([known, self._keys(counts)])
            layer, counts = self._expand(slots, counts, known)
            layers.append(layer)
        return layers

    def _expand(self, slots: Slots, counts: IntArray, known: KeyArray) -> tuple[_Layer, IntArray]:
        """The layer of `counts` (row, cell), and the counts that it leads to, other than the `known`."""
        spent = self.work.spent
        origins, decisions = all_decisions(slots, counts, self.work)
        move = step_outcomes if self.model.clock_rate is None else jump_outcomes
        outcomes, rebuild = move(slots, decisions, self._cell_keys, self.work)
        keys, firsts = np.unique(outcomes.keys, return_index=True)
        new = firsts[~np.isin(keys, known, assume_unique=True)]
        self.work.spend(100 * (len(outcomes.keys) + len(known)) + 20 * len(new) * counts.shape[1])
        if len(counts) > 10:  # The work for fewer is mostly overhead.
            self._work_per_count = (self.work.spent - spent) / len(counts) / 2
        return _Layer(self._keys(counts), origins, decisions, outcomes), rebuild(new).astype(counts.dtype)


class _Stage:
    def __init__(self, slots: Slots, layers: list[_Layer], next_keys: KeyArray) -> None:
        from scipy.sparse import csr_array

        first_counts = np.cumsum([0, *(len(layer.keys) for layer in layers)])
        first_laws = np.cumsum([0, *(layer.outcomes.law_count for layer in layers)])
        outcomes = [layer.outcomes for layer in layers]
        self.size = int(first_counts[-1])
        self.origins = _joined([layer.origins for layer in layers], first_counts)
        self._decisions = Decisions.stack([layer.decisions for layer in layers])
        self.rewards = np.einsum("pw,pw->p", slots.rewards[self._decisions.slots], self._decisions.numbers)
        self._laws = _joined([own.law_of_decision for own in outcomes], first_laws)
        order = np.argsort(next_keys)
        columns = order[np.searchsorted(next_keys[order], np.concatenate([own.keys for own in outcomes]))]
        rows = _joined([own.laws for own in outcomes], first_laws)
        probabilities = np.concatenate([own.probabilities for own in outcomes])
        self._matrix: csr_array = csr_array((probabilities, (rows, columns)), (first_laws[-1], len(order)))
        self.sweep_work = 1.5 * len(rows) + 8.0 * len(self.origins)
        self.follow_work = 1.5 * self.size * len(rows) / max(int(first_laws[-1]), 1)

    def expect(self, values: FloatArray) -> FloatArray:
        # An endless stage begins with the counts that lead into it, and goes on to others.
        return (self._matrix @ values[: self._matrix.shape[1]])[self._laws]

    def follow(self, pairs: IntArray) -> Callable[[FloatArray], FloatArray]:
        matrix = self._matrix[self._laws[pairs]]
        return lambda values: matrix @ values

    def decisions(self, pairs: IntArray) -> Decisions:
        return self._decisions.take(pairs)


def _joined(indices: list[IntArray], firsts: IntArray) -> IntArray:
    return np.concatenate([own + first for own, first in zip(indices, firsts, strict=False)])
