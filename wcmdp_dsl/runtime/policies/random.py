"""The baseline that picks actions at random, within the budgets."""

import numpy as np

from wcmdp_dsl.model import IntArray, Menu
from wcmdp_dsl.runtime.mixes import draw_counts
from wcmdp_dsl.runtime.policy import Policy
from wcmdp_dsl.runtime.rounding.moves import Moves


class RandomActions(Policy):
    def decide(self, menu: Menu, random: np.random.Generator) -> IntArray:
        chances = menu.allowed / menu.allowed.sum(axis=1, keepdims=True)
        decision = draw_counts(menu.population.counts, chances, random)
        _thin(menu, decision, random)
        return self.repaired(menu, decision, np.where(menu.allowed, random.random(menu.shape), -np.inf))


def _thin(menu: Menu, decision: IntArray, random: np.random.Generator) -> None:
    """Give every arm that could ease a broken budget the same chance of doing so, to meet it on average."""
    excess = menu.excess(menu.use(decision))
    if not excess.any():
        return
    moves = Moves.open_to(menu, decision)
    moves = moves[random.permutation(np.flatnonzero(moves.toward(-np.sign(excess))))].first_of_each_stock()
    present = decision[moves.cohorts, moves.sources]
    budgets, members, amounts = moves.changes
    relief = np.maximum(-amounts * np.sign(excess)[budgets], 0.0)
    on_offer = np.bincount(budgets, relief * present[members], len(excess)) * menu.model.largest_uses
    shares = np.abs(excess) / np.maximum(on_offer, np.abs(excess) + menu.tolerance)
    chances = np.zeros(len(moves))
    np.maximum.at(chances, members, shares[budgets] * (relief > 0))
    moves.make(decision, random.binomial(present, chances))
