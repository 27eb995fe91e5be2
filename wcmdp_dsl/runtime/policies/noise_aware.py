"""LP-update, corrected for the noise.

LP-update values a decision by V(m): the fluid value of the counts m that it expects. But V is concave, so the
real counts are worth less, the more so where m lies near a kink of V. The compiler stores V as the least of
some linear functions, its *cuts*. This policy starts from LP-update's decision, and moves arms for as long as
that raises the reward plus the mean of V over a fixed sample of the noise.
"""

import numpy as np

from wcmdp_dsl.errors import InfeasibleError, SolverFailure
from wcmdp_dsl.model import IntArray, Menu, Model
from wcmdp_dsl.runtime.policies.cutting import CuttingPlanner, Priced
from wcmdp_dsl.runtime.policies.exchanges import Exchanges
from wcmdp_dsl.runtime.policies.lp_update import LpUpdate
from wcmdp_dsl.runtime.policies.outlook import Outlook, Valuation
from wcmdp_dsl.runtime.recipe import Recipe

_MOST_ROUNDS = 12
_TRIED = 12
_LEAST_GAIN = 1e-6


class NoiseAware(LpUpdate):
    def __init__(self, model: Model, recipe: Recipe) -> None:
        super().__init__(model, recipe)
        self._valuation = Valuation(*(recipe.tables[name] for name in Valuation._fields))
        self._cutter = CuttingPlanner(model, recipe, self.solver)

    def decide(self, menu: Menu, random: np.random.Generator) -> IntArray:
        if not self._valuation.covers(menu):
            return super().decide(menu, random)
        try:
            plan = self._cutter.plan(menu.population, menu.step)
        except (InfeasibleError, SolverFailure):
            return super().decide(menu, random)
        self.solves += 1
        outlook = outlook_of(menu, self._valuation, self._cutter, plan)
        return climb(menu, outlook, self.rounded(menu, plan.decision, random))

    def reset(self) -> None:
        super().reset()
        self._cutter.reset()


def outlook_of(menu: Menu, valuation: Valuation, cutter: CuttingPlanner, plan: Priced) -> Outlook:
    """The plan's own cut joins the stored ones, so that no departure from the plan is charged too little."""
    own_cut = cutter.cut(plan.prices[1:], menu.step + 1)
    return Outlook(menu, valuation.with_cut(own_cut, menu.step), plan.decision)


def climb(menu: Menu, outlook: Outlook, decision: IntArray) -> IntArray:
    """Make the best exchange of arms, again and again, until none gains."""
    least_gain = _LEAST_GAIN * menu.model.reward_scale
    exchanges = Exchanges(menu)
    current = decision.ravel()
    for _ in range(_MOST_ROUNDS):
        others = exchanges.promising(current, outlook.slopes(current), least_gain, _TRIED)
        if not len(others):
            break
        worths = outlook.worths(np.vstack([others, current]))
        if worths.max() <= worths[-1] + least_gain:
            break
        current = others[worths.argmax()]
    return current.reshape(menu.shape)
