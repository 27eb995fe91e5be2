"""First come, first served: arms ask for actions in turn, and get them while the budgets last.

Each end of a budget is a stock that wishes draw down. Against a cap, a wish draws what it uses beyond the
arm's *idle* action. Against a floor, it draws what it falls short of the arm's *busy* action. An arm whose
wish does not fit takes that substitute, which draws nothing.
"""

from typing import NamedTuple

import numpy as np

from wcmdp_dsl.formulations.guide import Guide
from wcmdp_dsl.model import BoolArray, FloatArray, IntArray, Menu, Model, Population
from wcmdp_dsl.runtime.recipe import Recipe
from wcmdp_dsl.runtime.rounding import repair
from wcmdp_dsl.runtime.rounding.moves import Moves

_CAPS, _FLOORS = 1, -1
_NOTHING = 1e-12


def whole_menu(model: Model, step: int) -> Menu:
    """The menu with a row for every cell."""
    return Menu(model, Population.of_arms(np.arange(model.cell_count)), step)


def lightest_actions(menu: Menu, guide: Guide, weights: FloatArray | float = 1.0) -> IntArray:
    """(cohort,) The action that uses least, with `weights` (budget,). Ties go to the best score."""
    loads = np.where(menu.allowed, menu.charges(weights / menu.model.largest_uses), np.inf)
    lightest = loads <= loads.min(axis=1, keepdims=True) + _NOTHING
    if np.count_nonzero(lightest) == len(loads):
        return lightest.argmax(axis=1)
    return np.where(lightest, guide.scores(menu), -np.inf).argmax(axis=1)


class _Draws(NamedTuple):
    """What each wish draws from the caps, or from the floors. A wish is cell · actions + action."""

    substitutes: IntArray
    """(cell,)"""
    budgets: IntArray
    """(wish, slot)"""
    sizes: FloatArray
    """(wish, slot) In units of the budget's largest use; 0 in an empty slot."""

    @classmethod
    def of(cls, menu: Menu, guide: Guide, side: int) -> "_Draws":
        substitutes = lightest_actions(
            menu, guide, side * np.isfinite(menu.upper if side > 0 else menu.lower)
        )
        cells, actions = np.indices(menu.shape).reshape(2, -1)
        changes = Moves(menu, cells, substitutes[cells], actions).changes
        drawn = side * changes.values > _NOTHING
        rows, wishes, amounts = changes.rows[drawn], changes.columns[drawn], changes.values[drawn]
        slots = np.arange(len(wishes)) - np.searchsorted(wishes, wishes)
        sizes = np.zeros((len(cells), slots.max(initial=0) + 1))
        budgets = np.zeros(sizes.shape, dtype=np.int64)
        budgets[wishes, slots], sizes[wishes, slots] = rows, side * amounts
        return cls(substitutes, budgets, sizes)


class Queue:
    """With `halts`, the first wish that passes a cap closes the queue, and all behind it idle."""

    def __init__(self, model: Model, recipe: Recipe, halts: bool = False) -> None:
        self._model, self._recipe, self._halts = model, recipe, halts
        self._draws: dict[tuple[int, int], _Draws] = {}

    def serve(
        self, menu: Menu, cohorts: IntArray, wishes: IntArray, lots: IntArray | None = None
    ) -> IntArray:
        """The decision when `cohorts` (place,) ask for the actions `wishes`, in that order.

        A place holds one arm, or else its number in `lots`, which are served whole or not at all.
        """
        actions = wishes
        decision, excess = _tally(menu, cohorts, actions, lots)
        for side in (_CAPS, _FLOORS):
            if (side * excess > 0).any():
                cells, draws = menu.population.cells[cohorts], self._draws_at(menu.step, side)
                stock = _Stock(menu, draws, cells * menu.shape[1] + actions, lots, side * excess)
                served = stock.prefix() if self._halts and side == _CAPS else stock.served()
                actions = np.where(served, actions, draws.substitutes[cells])
                decision, excess = _tally(menu, cohorts, actions, lots)
        if not excess.any():
            return decision
        # Substitutes cannot settle every mix of budgets. The last in the queue are the first to make way.
        scores = self._recipe.guide.scores(menu).argsort(axis=1).argsort(axis=1) / menu.shape[1]
        scores[cohorts, actions] += np.arange(len(cohorts), 0, -1)
        return repair(menu, decision, np.where(menu.allowed, scores, -np.inf), self._recipe.solver)

    def _draws_at(self, step: int, side: int) -> _Draws:
        key = min(step, self._model.step_count - 1), side
        if key not in self._draws:
            self._draws[key] = _Draws.of(whole_menu(self._model, key[0]), self._recipe.guide, side)
        return self._draws[key]


def _tally(
    menu: Menu, cohorts: IntArray, actions: IntArray, lots: IntArray | None
) -> tuple[IntArray, FloatArray]:
    """The decision, and how far it is past each budget."""
    rows, width = menu.shape
    decision = (
        np.bincount(cohorts * width + actions, lots, rows * width).astype(np.int64).reshape(rows, width)
    )
    return decision, menu.excess(menu.use(decision))


class _Stock:
    """The claims on the budgets that all wishes together would overdraw, by budget and then by place."""

    def __init__(
        self, menu: Menu, draws: _Draws, wishes: IntArray, lots: IntArray | None, overdraft: FloatArray
    ) -> None:
        budgets, sizes = draws.budgets.take(wishes, axis=0).ravel(), draws.sizes.take(wishes, axis=0).ravel()
        claims = np.flatnonzero((sizes > 0) & (overdraft > 0)[budgets])
        if len(overdraft) > 1:
            claims = claims[budgets[claims].argsort(kind="stable")]
        budgets = budgets[claims]
        self._length = len(wishes)
        self._places = claims // draws.sizes.shape[1]
        self._sizes = sizes[claims] if lots is None else sizes[claims] * lots[self._places]
        self._firsts = np.searchsorted(budgets, np.arange(len(overdraft)))[budgets]
        claimed = np.bincount(budgets, self._sizes, len(overdraft))
        room = claimed - (overdraft - menu.tolerance / 2) / menu.model.largest_uses
        self._room_before = room[budgets] - self._sizes

    def prefix(self) -> BoolArray:
        """(place,) The longest front of the queue that fits."""
        return np.logical_and.accumulate(self._fit_behind(self._sizes))

    def served(self) -> BoolArray:
        """(place,) Those whose wish fits in what the earlier ones who were served have left.

        Who fits behind all the hopeful is sure to be served, and who does not fit behind the sure has no
        hope. Each round settles at least the first in doubt, and in practice nearly all.
        """
        sure = self._fit_behind(self._sizes)
        while True:
            hopeful = self._fit_behind(self._sizes * sure[self._places])
            if not (hopeful & ~sure).any():
                return sure
            surer = self._fit_behind(self._sizes * hopeful[self._places])
            if not (surer & ~sure).any():  # Only rounding error is left in doubt.
                return sure
            sure |= surer

    def _fit_behind(self, granted: FloatArray) -> BoolArray:
        before = granted.cumsum() - granted
        fits = np.ones(self._length, dtype=bool)
        fits[self._places[before - before[self._firsts] > self._room_before]] = False
        return fits
