"""The roundings. Each may break a budget; `round_decision` then mends its answer."""

from collections.abc import Callable

import numpy as np

from wcmdp_dsl.choices import Choice
from wcmdp_dsl.formulations.guide import Guide
from wcmdp_dsl.model import FloatArray, IntArray, Menu
from wcmdp_dsl.runtime.rounding.moves import Moves, room_left
from wcmdp_dsl.runtime.rounding.repair import repair

ROUNDINGS = ("auto", "floor", "randomized", "water_filling", "nearest")

_WHOLE = 1e-6
_SHRINKINGS = (0.0, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 1.0)
_SPENDING_ROUNDS = 3
# So that the work stays in the cache, however many arms there are.
_COHORTS_AT_A_TIME = 16_384


def round_decision(
    menu: Menu,
    fractional: FloatArray,
    guide: Guide,
    random: np.random.Generator,
    method: str = "auto",
    solver: Choice | None = None,
) -> IntArray:
    """A whole decision near `fractional` that keeps every budget, or else an `InfeasibleError`."""
    closest = np.rint(fractional).astype(np.int64)
    fits = (np.einsum("ga->g", closest) == menu.population.counts).all() and menu.keeps_budgets(closest)
    if fits and np.abs(closest - fractional).max() <= _WHOLE:
        return closest
    missing = np.abs(np.einsum("ga->g", np.abs(fractional)) - menu.population.counts)
    if not (missing <= 0.5 + _WHOLE * menu.model.arms).all():  # So written as to catch NaN too.
        raise ValueError("its fractional decision does not give each arm one action")
    if method == "auto":
        decision = closest if fits else _Fractions(menu, fractional).water_filling()
        if not menu.keeps_budgets(decision):
            decision = repair(menu, decision, guide.scores(menu), solver)
        return _spend_leftovers(menu, decision, menu.use(fractional), lambda: guide.action_values(menu))
    if method != "nearest":
        fractions = _Fractions(menu, fractional)
        if method == "randomized":
            decision = fractions.randomized(random)
        else:
            decision = fractions.floor if method == "floor" else fractions.water_filling()
        if menu.keeps_budgets(decision):
            return decision
    from wcmdp_dsl.runtime.rounding.nearest import nearest

    return nearest(menu, fractional, guide.scores(menu), solver)


class _Fractions:
    """A fractional decision as its floor, and the moves of one arm each that would round an entry up.

    The floor (Gast, Gaujal and Yan, equation 32) leaves the odd arms on the action that uses least.
    """

    def __init__(self, menu: Menu, fractional: FloatArray) -> None:
        self._menu, self._fractional = menu, fractional
        self.floor = np.floor(fractional + _WHOLE).astype(np.int64)
        odd = menu.population.counts - np.einsum("ga->g", self.floor)
        cohorts = np.flatnonzero(odd)
        remainders = fractional[cohorts] - self.floor[cohorts]
        weights = np.zeros(remainders.shape)
        for amount, budget in menu.uses:
            weights += np.abs(amount[cohorts]) / menu.model.largest_uses[budget[cohorts]]
        idle = np.where(menu.allowed[cohorts], weights - 1e-12 * remainders, np.inf).argmin(axis=1)
        self._spare = np.zeros(menu.shape, dtype=np.int64)
        self._spare[cohorts, idle] = odd[cohorts]
        self.floor += self._spare
        rows, targets = np.nonzero((remainders > _WHOLE) & (np.arange(menu.shape[1]) != idle[:, None]))
        self._ups = Moves(menu, cohorts[rows], idle[rows], targets)
        self._remainders = remainders[rows, targets]
        self._costs_more = weights[rows, targets] > weights[rows, idle[rows]]

    def water_filling(self) -> IntArray:
        """Round up by largest remainder, while that keeps the budgets and nears the fractional use."""
        menu, decision = self._menu, self.floor.copy()
        order = np.argsort(-self._remainders, kind="stable")
        order = order[(self._costs_more | (self._remainders > 0.5))[order]]
        upper = np.minimum(menu.upper, menu.use(self._fractional) + menu.model.largest_uses / 2)
        self._ups[order].fill(decision, np.ones(len(order), dtype=np.int64), self._spare, upper)
        return decision

    def randomized(self, random: np.random.Generator) -> IntArray:
        """Round each entry up with its remainder's chance, by systematic sampling.

        The means are exact, and one budget of unit uses always holds (Narasimha and Gast, Lemma 2). If some
        other budget breaks, the chances are lowered by a growing ε until none does (their section 4.2).
        """
        for shrinking in _SHRINKINGS:
            marks = random.random() + np.cumsum(np.maximum(self._remainders - shrinking, 0.0))
            decision = self.floor.copy()
            self._ups.make(decision, np.diff(marks.astype(np.int64), prepend=0))
            if decision.min() >= 0 and self._menu.keeps_budgets(decision):
                return decision
        return self.floor


def _spend_leftovers(
    menu: Menu, decision: IntArray, planned_use: FloatArray, action_values: Callable[[], FloatArray]
) -> IntArray:
    """Where rounding left room in a budget that the plan used up, give it to the arms that gain most."""
    near = _WHOLE * menu.model.largest_uses
    values = None
    for _ in range(_SPENDING_ROUNDS):
        use = menu.use(decision)
        can_rise = (planned_use > menu.upper - near) & (use < menu.upper - near)
        can_fall = (planned_use < menu.lower + near) & (use > menu.lower + near)
        if not (can_rise | can_fall).any():
            break
        values = action_values() if values is None else values
        moves = _gainful_moves(menu, decision, values, 1.0 * can_rise - can_fall)
        moves = moves[np.argsort(-moves.gains(values), kind="stable")]
        if not moves.fill(decision, decision[moves.cohorts, moves.sources], decision, menu.upper):
            break
    return decision


def _gainful_moves(menu: Menu, decision: IntArray, values: FloatArray, direction: FloatArray) -> Moves:
    """Those that fit, each by itself, and push some budget in `direction` (budget,)."""
    room, found = room_left(menu, decision, menu.upper), []
    for first in range(0, len(decision), _COHORTS_AT_A_TIME):
        moves = Moves.open_to(menu, decision, slice(first, first + _COHORTS_AT_A_TIME))
        moves = moves[moves.gains(values) > 1e-9 * menu.model.reward_scale]
        moves = moves[moves.fit_alone(room) & (moves.toward(direction) > 0)]
        found.append((moves.cohorts, moves.sources, moves.targets))
    return Moves(menu, *np.concatenate(found, axis=1))
