"""Moves of arms from one action to another, made many at a time in order of priority."""

from __future__ import annotations

from functools import cached_property
from itertools import product

import numpy as np

from wcmdp_dsl.formulations.layout import Entries
from wcmdp_dsl.model import BoolArray, FloatArray, IntArray, Menu


class Moves:
    """Move k takes arms of `cohorts[k]` from the action `sources[k]` to `targets[k]`, in that order of k."""

    def __init__(self, menu: Menu, cohorts: IntArray, sources: IntArray, targets: IntArray) -> None:
        self.menu = menu
        self.cohorts, self.sources, self.targets = cohorts, sources, targets

    @classmethod
    def open_to(cls, menu: Menu, decision: IntArray, among: slice = slice(0, None)) -> Moves:
        """Every move that some arm of `decision` could make, `among` the cohorts."""
        cohorts, sources = np.nonzero(decision[among])
        cohorts += among.start
        others = menu.allowed[cohorts] & (np.arange(menu.shape[1]) != sources[:, None])
        rows, targets = np.nonzero(others)
        return cls(menu, cohorts[rows], sources[rows], targets)

    def __len__(self) -> int:
        return len(self.cohorts)

    def __getitem__(self, chosen: IntArray | BoolArray) -> Moves:
        return Moves(self.menu, self.cohorts[chosen], self.sources[chosen], self.targets[chosen])

    @cached_property
    def changes(self) -> Entries:
        """How one arm's move (column) changes the use of a budget (row), in units of its largest use."""
        menu, table = self.menu, self.menu.use_table
        if table is not None:
            dense = (
                table[self.cohorts, self.targets] - table[self.cohorts, self.sources]
            ) / menu.model.largest_uses
            moves, budgets = np.nonzero(dense)
            return Entries(budgets, moves, dense[moves, budgets])
        # A row for each use by the target action, then by the source. Rows that meet in a budget are netted.
        ends, shape = [(1.0, self.targets), (-1.0, self.sources)], (2 * len(menu.uses), len(self))
        amounts, budgets = np.empty(shape), np.empty(shape, int)
        for row, ((sign, actions), (amount, budget)) in enumerate(product(ends, menu.uses)):
            amounts[row], budgets[row] = sign * amount[self.cohorts, actions], budget[self.cohorts, actions]
        for row in range(len(amounts) - 1):
            met = amounts[row + 1 :] * (budgets[row + 1 :] == budgets[row])
            amounts[row] += met.sum(axis=0)
            amounts[row + 1 :] -= met
        moves, rows = np.nonzero(amounts.T != 0)
        drawn = budgets[rows, moves]
        return Entries(drawn, moves, amounts[rows, moves] / menu.model.largest_uses[drawn])

    @property
    def stocks(self) -> IntArray:
        """Where each move takes its arms from, as an index into the flattened decision."""
        return self.cohorts * self.menu.shape[1] + self.sources

    def gains(self, scores: FloatArray) -> FloatArray:
        return scores[self.cohorts, self.targets] - scores[self.cohorts, self.sources]

    def toward(self, direction: FloatArray) -> FloatArray:
        """How far each move pushes the budgets in `direction` (budget,), whose entries are 1, -1 or 0."""
        budgets, moves, amounts = self.changes
        return np.bincount(moves, np.maximum(amounts * direction[budgets], 0.0), len(self)).astype(float)

    def first_of_each_stock(self) -> Moves:
        return self[np.sort(np.unique(self.stocks, return_index=True)[1])]

    def fit_alone(self, room: FloatArray) -> BoolArray:
        """Whether one arm could make each move, given the `room` of `room_left`."""
        budgets, moves, amounts = self.changes
        fits = np.ones(len(self), dtype=bool)
        fits[moves[np.abs(amounts) > room[2 * budgets + (amounts < 0)]]] = False
        return fits

    def fit_together(self, wanted: IntArray, room: FloatArray) -> IntArray:
        """How many of the `wanted` arms can make each move, if all earlier moves are made in full."""
        budgets, moves, amounts = self.changes
        sides, sizes = 2 * budgets + (amounts < 0), np.abs(amounts)
        left = room[sides] - sums_before(sides, sizes * wanted[moves])
        fitting = wanted.astype(np.float64)
        np.minimum.at(fitting, moves, np.floor(left / sizes))
        return np.maximum(fitting, 0).astype(np.int64)

    def make(self, decision: IntArray, counts: IntArray) -> None:
        np.add.at(decision, (self.cohorts, self.targets), counts)
        np.subtract.at(decision, (self.cohorts, self.sources), counts)

    def fill(self, decision: IntArray, wanted: IntArray, spare: IntArray, upper: FloatArray) -> bool:
        """Move up to `wanted` arms, in place, out of the `spare` ones (cohort, action). Says if any moved.

        No use rises past `upper` (budget,), or falls below its budget.
        """
        moves, spare, moved = self, spare.flatten(), False
        while True:
            room = room_left(self.menu, decision, upper)
            wanted = np.minimum(wanted, spare[moves.stocks])
            possible = moves.fit_alone(room) & (wanted > 0)
            if not possible.any():
                return moved
            if not possible.all():
                moves, wanted = moves[possible], wanted[possible]
            in_stock = np.clip(spare[moves.stocks] - sums_before(moves.stocks, wanted), 0, wanted)
            counts = moves.fit_together(in_stock.astype(np.int64), room)
            moves.make(decision, counts)
            np.subtract.at(spare, moves.stocks, counts)
            wanted, moved = wanted - counts, True


def room_left(menu: Menu, decision: IntArray, upper: FloatArray) -> FloatArray:
    """For each budget in turn, how far its use may rise and how far fall, in the units of `changes`."""
    use = menu.use(decision)
    room = np.stack([upper - use, use - menu.lower], axis=1) + menu.tolerance[:, None] / 2
    return (np.maximum(room, 0.0) / menu.model.largest_uses[:, None]).ravel()


def sums_before(groups: IntArray, amounts: FloatArray | IntArray) -> FloatArray:
    """For each of `amounts`, the sum of the earlier ones in the same group."""
    order = np.argsort(groups, kind="stable")
    running = np.concatenate([[0.0], np.cumsum(amounts[order])])[:-1]
    sums = np.empty(len(order))
    sums[order] = running - running[np.searchsorted(groups[order], groups[order])]
    return sums
