"""Plans from the present state over a horizon that moves with the step."""

import math

import numpy as np

from wcmdp_backends import backend
from wcmdp_dsl.choices import Choice
from wcmdp_dsl.errors import InfeasibleError
from wcmdp_dsl.formulations.bellman import values_after
from wcmdp_dsl.formulations.guide import Guide
from wcmdp_dsl.formulations.horizon import HorizonProgram
from wcmdp_dsl.formulations.layout import variables_per_step
from wcmdp_dsl.formulations.planners import ProgramPlanner, open_planner
from wcmdp_dsl.formulations.plans import Window, WindowPlanner
from wcmdp_dsl.formulations.solving import DECOMPOSITION
from wcmdp_dsl.model import FloatArray, Model, Population, at_step

_TIE_BREAK = 1e-3
_MOST_VARIABLES_KEPT = 300_000


class RecedingHorizon:
    """Each window is closed with `guide.values`. With `whole`, its first step is in whole numbers.

    `typical` (step, cell) is where the arms usually are. Warm solves start from the plan for it.
    """

    def __init__(
        self,
        model: Model,
        guide: Guide,
        horizon: int,
        solver: Choice,
        typical: FloatArray | None = None,
        whole: bool = False,
    ) -> None:
        self._model, self._guide, self._solver = model, guide, solver
        self._horizon, self._whole = horizon, whole
        warm = solver.name != DECOMPOSITION and backend(solver.name).abilities.warm_start
        self._typical = typical if warm else None
        self._planners: dict[tuple[int, int], WindowPlanner] = {}
        self._most_planners = max(2, _MOST_VARIABLES_KEPT // (horizon * variables_per_step(model)))
        self._stride = 1 if whole else math.ceil(horizon / self._most_planners)

    def decide(self, population: Population, step: int) -> FloatArray:
        """The plan's first step. If the later budgets cannot be kept from here, it looks less far ahead."""
        horizon = self._horizon
        while True:
            try:
                first, length = self._span(step, horizon)
                return self._planner(first, length).decide(population, step - first if self._timed else 0)
            except InfeasibleError:
                if horizon == 1:
                    raise
                horizon //= 2

    def window(self, step: int) -> Window:
        """The steps that are planned at `step`."""
        end = self._model.objective.horizon
        return self._window(step, min(self._horizon, end - step) if end else self._horizon)

    def current_guide(self, population: Population, step: int) -> Guide:
        """The prices and values of the plan from `population`, for this step alone."""
        window = self.window(step)
        plan = open_planner(self._model, window, self._solver, self._likely_prices(window)).plan(population)
        prices = plan.prices / self._model.objective.discount ** np.arange(window.length)[:, None]
        prices[0] /= 1 + window.tie_break
        values = values_after(self._model, prices, window.terminal, step)[:1]
        return Guide((values + window.tie_break * window.terminal) / (1 + window.tie_break), prices[:1])

    def reset(self) -> None:
        for planner in self._planners.values():
            planner.reset()

    @property
    def _timed(self) -> bool:
        return self._model.step_count > 1 or self._model.objective.horizon is not None

    def _span(self, step: int, horizon: int) -> tuple[int, int]:
        """The first step and the length of the program that serves `step`."""
        end = self._model.objective.horizon
        if end is None or step + horizon < end:
            return step if self._timed else 0, horizon
        # Where a program for each step would take too much memory, the arms enter one
        # part of the way through.
        first = step - (step - max(0, end - horizon)) % self._stride
        return first, end - first

    def _window(self, first: int, length: int) -> Window:
        recedes = length > 1 and first + length != self._model.objective.horizon
        terminal = at_step(self._guide.values, first + length - 1)
        return Window(first, length, terminal, _TIE_BREAK if recedes else 0.0)

    def _planner(self, first: int, length: int) -> WindowPlanner:
        if (first, length) not in self._planners:
            if len(self._planners) >= self._most_planners:
                self._planners.popitem()
            self._planners[first, length] = self._open(self._window(first, length))
        return self._planners[first, length]

    def _open(self, window: Window) -> WindowPlanner:
        typical = (
            None if self._typical is None else Population.from_counts(at_step(self._typical, window.first))
        )
        if self._whole:
            form = HorizonProgram(self._model, window, whole_first_step=True)
            return ProgramPlanner(form, self._solver, typical)
        return open_planner(self._model, window, self._solver, self._likely_prices(window), typical)

    def _likely_prices(self, window: Window) -> FloatArray:
        offsets = np.arange(window.length)
        prices = self._guide.prices[np.minimum(window.first + offsets, len(self._guide.prices) - 1)]
        prices = prices * self._model.objective.discount ** offsets[:, None]
        prices[0] *= 1 + window.tie_break
        return prices
