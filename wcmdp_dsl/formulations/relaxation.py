"""A model's fluid relaxation: its budgets need hold only in expectation. No policy can beat it."""

from functools import cached_property

import numpy as np

from wcmdp_backends import Program
from wcmdp_dsl import progress
from wcmdp_dsl.choices import Choice
from wcmdp_dsl.formulations.bellman import relative_values, values_after
from wcmdp_dsl.formulations.discounted import ClosedWindow, discounted_plan
from wcmdp_dsl.formulations.guide import Guide
from wcmdp_dsl.formulations.horizon import HorizonProgram
from wcmdp_dsl.formulations.planners import stationary_plan
from wcmdp_dsl.formulations.plans import Plan, Window
from wcmdp_dsl.formulations.prices import PriceRange, marginal_prices, price_range
from wcmdp_dsl.formulations.solver_choice import checked_solver, choose_solver
from wcmdp_dsl.formulations.stationary import StationaryProgram
from wcmdp_dsl.model import FloatArray, Model


class Relaxation:
    """Each part is worked out when first asked for, so that several policies can share the work."""

    def __init__(self, model: Model, solver: str | Choice | None = None, one_off: bool = False) -> None:
        self.model = model
        self.asked = checked_solver(model, solver)
        """The solver that the user asked for, which may be `auto`."""
        self._one_off = one_off

    @property
    def plan(self) -> Plan:
        """Stationary under `average`, and otherwise by step from the model's start."""
        return self._solved[1]

    @property
    def bound(self) -> float:
        """Per arm, in the model's own sense."""
        return self.model.objective.sign * self.plan.value / self.model.arms + 0.0

    @property
    def solver(self) -> Choice:
        """The solver that found the bound."""
        return self._solver_for(len(self.plan.prices))

    @cached_property
    def price_range(self) -> PriceRange:
        return price_range(self.model, self.plan, lambda model: self._solve_again(model, self.solver))

    @cached_property
    def marginal_prices(self) -> FloatArray:
        """(step, budget) What one more unit of each limit, and of no other, would add."""
        solver = self.runtime_solver(len(self.plan.prices))
        return marginal_prices(
            self.model, self.plan, self.price_range, lambda model: self._solve_again(model, solver)
        )

    @property
    def prices(self) -> FloatArray:
        """(step, budget) The plan's prices, or the middle ones where several are optimal."""
        return self.price_range.middle

    @cached_property
    def guide(self) -> Guide:
        model, closed = self.model, self._solved[0]
        if closed is None:
            return Guide(relative_values(model, self.prices[0])[None], self.prices)
        if model.objective.criterion == "discounted" and model.step_count == 1:
            return Guide(closed.window.terminal[None], closed.tail_prices[None])
        prices = self.prices / model.objective.discount ** np.arange(len(self.prices))[:, None]
        return Guide(values_after(model, prices, closed.window.terminal), prices)

    def runtime_solver(self, steps: int) -> Choice:
        """The solver for a controller that plans `steps` steps ahead."""
        return choose_solver(self.model, self.asked, steps).solver

    def program(self) -> Program:
        """The program whose optimum is the bound. Only under `discounted` does making it take a solve."""
        criterion = self.model.objective.criterion
        if criterion == "average":
            return StationaryProgram(self.model).program
        closed = self._whole_horizon() if criterion == "total" else self._solved[0]
        assert closed is not None
        return HorizonProgram(self.model, closed.window, constant=closed.constant).standalone()

    @cached_property
    def _solved(self) -> tuple[ClosedWindow | None, Plan]:
        model = self.model
        with progress.stage("Solving for the bound"):
            if model.objective.criterion == "average":
                return None, stationary_plan(model, self._solver_for(1))
            if model.objective.criterion == "discounted":
                return discounted_plan(model, self._solver_for)
            closed = self._whole_horizon()
            return closed, closed.solve(model, self._solver_for(closed.window.length))

    def _solve_again(self, model: Model, solver: Choice) -> Plan:
        """The same program, for `model` with other limits."""
        closed = self._solved[0]
        return stationary_plan(model, solver) if closed is None else closed.solve(model, solver)

    def _whole_horizon(self) -> ClosedWindow:
        model = self.model
        return ClosedWindow(
            Window(0, model.objective.steps_that_count(), model.terminal), np.zeros(len(model.budgets))
        )

    def _solver_for(self, steps: int) -> Choice:
        return choose_solver(self.model, self.asked, steps, self._one_off).solver
