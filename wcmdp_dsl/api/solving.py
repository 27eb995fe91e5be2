"""The fluid bound, its plan and its prices."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from wcmdp_dsl.api.arguments import require_model
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.model import FloatArray, Model
from wcmdp_dsl.tabular import Row, Tabular, show

_ROUNDING_ERROR = 1e-12


class BudgetUse(NamedTuple):
    """Totals over all arms. Under `total` and `discounted` the three figures are lists by step."""

    name: str
    comparison: str
    limit: float | list[float]
    use: float | list[float]
    price: float | list[float]
    """What one more unit of the limit would add to the total reward, or take off the total cost."""


@dataclass(frozen=True, eq=False)
class Solution(Tabular):
    bound: float
    """No policy does better. Per arm, in the model's own sense; under `average` also per step."""
    solver: str
    budgets: list[BudgetUse]
    _relaxation: Relaxation = field(repr=False)

    def caption(self) -> str:
        return f"{self._relaxation.model.caption()}; the bound is {show(self.bound)} an arm"

    def rows(self) -> list[Row]:
        """One for each budget, and for each step unless the objective is an average."""
        if self._is_stationary:
            return [budget._asdict() for budget in self.budgets]
        return [
            {"name": name, "t": step, "comparison": comparison, "limit": limit, "use": use, "price": price}
            for name, comparison, *by_step in self.budgets
            for step, (limit, use, price) in enumerate(np.transpose(by_step).tolist())
        ]

    def plan(self, by_class: bool = True) -> list[Row]:
        """How many arms take each action in each state, where any do. Without `by_class`, classes add up."""
        rows = []
        for batch, occupancy in zip(
            self._relaxation.model.batches, self._relaxation.plan.occupancy, strict=True
        ):
            counts = (occupancy if by_class else occupancy.sum(axis=1, keepdims=True)).swapaxes(2, 3)
            for step, index, state, action in np.argwhere(counts > 1e-9).tolist():
                rows.append(
                    {
                        "arm": batch.class_name(index) if by_class else batch.declaration.name,
                        **({} if self._is_stationary else {"t": step}),
                        "state": batch.state_label(state),
                        "action": batch.actions[action],
                        "arms": float(counts[step, index, state, action]),
                    }
                )
        return rows

    def relative_values(self) -> list[Row]:
        """What it is worth to an arm to be in each state after the first step: μ, under `average`."""
        model = self._relaxation.model
        return [
            {
                "arm": batch.class_name(index),
                "state": batch.state_label(state),
                "value": model.objective.sign * value + 0.0,
            }
            for batch, values in zip(
                model.batches, model.split(self._relaxation.guide.values[0]), strict=True
            )
            for index, by_state in enumerate(values.tolist())
            for state, value in enumerate(by_state)
        ]

    @property
    def _is_stationary(self) -> bool:
        return self._relaxation.model.objective.criterion == "average"


def solve(model: Model, solver: str | None = None) -> Solution:
    """Solve the fluid relaxation, in which the budgets need hold only in expectation."""
    relaxation = Relaxation(require_model(model), solver, one_off=True)
    return Solution(relaxation.bound, str(relaxation.solver), _budget_uses(relaxation), relaxation)


def _budget_uses(relaxation: Relaxation) -> list[BudgetUse]:
    model = relaxation.model
    use, all_prices = _without_rounding_error(relaxation)
    steps = np.minimum(np.arange(len(use)), len(model.budgets.lower) - 1)

    def figures(by_step: FloatArray) -> Any:
        return (
            (by_step[0] + 0.0).item() if model.objective.criterion == "average" else (by_step + 0.0).tolist()
        )

    uses = []
    for budget, name in enumerate(model.budgets.names):
        for comparison, limits in model.budgets.sides(budget):
            low, high = {"<=": (0.0, np.inf), ">=": (-np.inf, 0.0), "==": (-np.inf, np.inf)}[comparison]
            prices = np.clip(all_prices[:, budget], low, high)
            uses.append(
                BudgetUse(name, comparison, figures(limits[steps]), figures(use[:, budget]), figures(prices))
            )
    return uses


def _without_rounding_error(relaxation: Relaxation) -> tuple[FloatArray, FloatArray]:
    """The uses and prices (step, budget), with a spent limit met exactly, and a slack one priced at 0."""
    model, use, prices = relaxation.model, relaxation.plan.use, relaxation.marginal_prices
    error = _ROUNDING_ERROR * np.maximum(np.abs(use), model.largest_uses)
    for ends in model.budgets.over(range(len(use))):
        use = np.where(np.abs(use - ends) <= error, ends, use)
    scale = min(model.reward_scale, abs(relaxation.bound))
    return use, np.where(np.abs(prices) * model.largest_uses <= _ROUNDING_ERROR * scale, 0.0, prices)
