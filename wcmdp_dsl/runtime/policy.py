"""The contract of a policy's runtime half."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from wcmdp_dsl.errors import Error
from wcmdp_dsl.model import FloatArray, IntArray, Menu, Model, Population, at_step
from wcmdp_dsl.runtime.recipe import Recipe
from wcmdp_dsl.runtime.rounding import repair, round_decision


class Policy(ABC):
    """Turns where the arms are into what they do. A subclass writes `decide`; callers use `act`."""

    follows_arms: ClassVar[bool] = False
    """Whether it tells arms apart. Each arm is then a cohort of its own, in the model's order."""

    def __init__(self, model: Model, recipe: Recipe) -> None:
        self.model = model
        self.recipe = recipe
        self.memory: dict[str, NDArray[Any]] = {}
        """All that one decision leaves for the next. Empty before the first."""
        self.solves = 0
        """The programs solved since the last `reset`."""

    @property
    def remembers(self) -> bool:
        """Whether it uses `memory`."""
        return False

    @property
    def deterministic(self) -> bool:
        """Whether a decision depends on the counts and the step alone, so that a simulator may reuse it."""
        return False

    @abstractmethod
    def decide(self, menu: Menu, random: np.random.Generator) -> IntArray:
        """(cohort, action) How many arms of each cohort take each action."""

    def scores(self, menu: Menu) -> FloatArray:
        """(cohort, action) Each action's worth at the current prices, to explain a decision."""
        from wcmdp_dsl.runtime.clearing import cleared_scores

        return cleared_scores(menu, self.action_values(menu), at_step(self.recipe.guide.prices, menu.step))

    def action_values(self, menu: Menu) -> FloatArray:
        """(cohort, action) What `scores` takes each action to be worth before its resources are charged."""
        return self.recipe.guide.action_values(menu)

    def reset(self) -> None:
        """Start a new run."""
        self.memory = {}
        self.solves = 0

    def rounded(
        self, menu: Menu, fractional: FloatArray, random: np.random.Generator, method: str = "auto"
    ) -> IntArray:
        """A whole decision near `fractional` that keeps every budget."""
        return round_decision(menu, fractional, self.recipe.guide, random, method, self.recipe.solver)

    def repaired(self, menu: Menu, decision: IntArray, scores: FloatArray | None = None) -> IntArray:
        """`decision`, with arms moved at the least loss of `scores` until it keeps every budget."""
        if menu.keeps_budgets(decision):
            return decision
        return repair(
            menu, decision, self.recipe.guide.scores(menu) if scores is None else scores, self.recipe.solver
        )

    def by_compiled_plan(self, menu: Menu) -> IntArray:
        """Rank the actions by the compiled values, with the budgets priced as in the compiled plan."""
        guide = self.recipe.guide
        scores = guide.scores(menu)
        # Arms at the margin gain nothing at the full price. A slightly lower one lets them
        # use up the budgets.
        eager = np.where(menu.allowed, 0.999 * scores + 0.001 * guide.action_values(menu), -np.inf)
        decision = np.zeros(menu.shape, dtype=np.int64)
        decision[np.arange(len(scores)), eager.argmax(axis=1)] = menu.population.counts
        return self.repaired(menu, decision, scores)

    def act(self, population: Population, step: int, random: np.random.Generator) -> IntArray:
        """`decide`, and refuse to pass on a decision that breaks a budget or a `when`."""
        menu = Menu(self.model, population, step)
        decision = self.decide(menu, random)
        fault = _fault(menu, decision)
        if fault:
            raise Error(
                f"the policy {self.recipe.policy.name} made a decision that {fault}, so it is withheld",
                "this is a fault in the policy; compile with another, such as lp_update",
            )
        return decision


def _fault(menu: Menu, decision: IntArray) -> str | None:
    if decision.shape != menu.shape or decision.dtype.kind != "i" or decision.min(initial=0) < 0:
        return "is not a count of arms for each action"
    if (np.einsum("ga->g", decision) != menu.population.counts).any():
        return "does not give each arm one action"
    if decision.any(where=~menu.allowed):
        return "takes an action where it is not available"
    broken = np.flatnonzero(menu.excess(menu.use(decision)))
    return f"breaks {menu.model.budgets.describe(int(broken[0]), menu.step)}" if len(broken) else None
