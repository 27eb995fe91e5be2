"""LP-priority (Narasimha and Gast, section 6.1): resources go where they add most to the reward and to μ.

While no arm draws on two budgets, that is LP-update with a horizon of 1. Otherwise the plan's prices weigh
one resource against another, and the result is a greedy answer to the same one-step program.
"""

import numpy as np

from wcmdp_dsl.model import IntArray, Menu, at_step
from wcmdp_dsl.runtime.ladder import Ladders
from wcmdp_dsl.runtime.policies.priority import Priority
from wcmdp_dsl.runtime.rounding.moves import Moves

_TIE = 1e-9


class LpPriority(Priority):
    """The tables hold whole ladders, or just `budgets` if those vary by step, or nothing if budgets mix."""

    def ladders(self, menu: Menu) -> Ladders:
        tables = self.recipe.tables
        if "ranks" in tables:
            return super().ladders(menu)
        uses = sum((amounts for amounts, _ in menu.uses), np.zeros(menu.shape))
        budgets = tables["budgets"][menu.population.cells]
        return Ladders.of_values(self.model, budgets, uses, self.recipe.guide.action_values(menu))

    def decide(self, menu: Menu, random: np.random.Generator) -> IntArray:
        return super().decide(menu, random) if self.recipe.tables else self._by_prices(menu)

    def _by_prices(self, menu: Menu) -> IntArray:
        """Let each arm buy what it likes, take back the least wanted purchases, and hand out the rest."""
        guide, tie = self.recipe.guide, _TIE * self.model.reward_scale
        values = guide.action_values(menu)
        charges = menu.charges(at_step(guide.prices, menu.step))
        scores = values - charges
        best = np.where(scores >= scores.max(axis=1, keepdims=True) - tie, values, -np.inf).argmax(axis=1)
        decision = np.zeros(menu.shape, dtype=np.int64)
        decision[np.arange(len(best)), best] = menu.population.counts
        decision = self.repaired(menu, decision, scores)
        for _ in range(menu.shape[1] - 1):
            moves = Moves.open_to(menu, decision)
            moves = moves[moves.gains(values) > tie]
            returns = moves.gains(values) / np.maximum(moves.gains(charges), tie)
            moves = moves[np.argsort(-returns, kind="stable")]
            if not moves.fill(decision, decision[moves.cohorts, moves.sources], decision, menu.upper):
                break
        return decision
