"""The two problems of `plans`, solved by decomposition. Only solving one imports numba."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np

from wcmdp_dsl import progress
from wcmdp_dsl.choices import Choice, Option, Setting
from wcmdp_dsl.formulations.layout import variables_per_step
from wcmdp_dsl.formulations.plans import Plan, Window
from wcmdp_dsl.formulations.shortfall import shortfall_error
from wcmdp_dsl.formulations.solving import DECOMPOSITION, solver_errors
from wcmdp_dsl.model import FloatArray, Model, Population

if TYPE_CHECKING:
    from wcmdp_backends.decomposition import Answer, Settings, System

OPTIONS = {"gap": Option(float), "threads": Option(int, least=1), "time_limit": Option(float)}

_FEWEST_CLASSES, _FEWEST_VARIABLES = 100, 20_000


def is_faster(model: Model, steps: int) -> bool:
    """Whether decomposition beats a warm HiGHS on windows of `steps` steps, counting numba's start-up."""
    return model.class_count >= _FEWEST_CLASSES and steps * variables_per_step(model) >= _FEWEST_VARIABLES


def solve_stationary(
    model: Model, options: Mapping[str, Setting], discount: float = 1.0, start: Population | None = None
) -> Plan:
    from wcmdp_backends import decomposition

    starts = _starts(model, start or model.start)
    with _in_users_terms(model, None), progress.stage("Pricing the budgets") as advance:
        return _plan(
            decomposition.solve_stationary(_system(model), starts, discount, _settings(options), advance)
        )


class DecomposedPlanner:
    """A `WindowPlanner` that starts from the prices of its last solve, and at first from `prices`."""

    def __init__(
        self, model: Model, window: Window, options: Mapping[str, Setting], prices: FloatArray | None = None
    ) -> None:
        from wcmdp_backends.decomposition import WindowSolver

        self._model, self._window = model, window
        steps = range(window.first, window.first + window.length)
        terminals = model.split(window.terminal)
        openings = _openings(model, window) if window.tie_break else None
        discount = model.objective.discount
        self._solver = WindowSolver(_system(model), steps, discount, terminals, openings, _settings(options))
        self._first_prices = self._prices = prices
        self._skip = 0

    def plan(self, population: Population) -> Plan:
        with progress.stage("Pricing the budgets") as advance:
            return _plan(self._solve(population, 0, None, advance))

    def decide(self, population: Population, skip: int = 0) -> FloatArray:
        occupancy = self._solve(population, skip, 1).occupancy
        decision = np.zeros((len(population.cells), self._model.action_count))
        for number, batch, rows, classes, states in self._model.locate(population.cells):
            decision[rows, : len(batch.actions)] = occupancy[number][0, classes, :, states]
        return decision

    def reset(self) -> None:
        self._prices, self._skip = self._first_prices, 0

    def _solve(
        self, population: Population, skip: int, wanted: int | None, advance: progress.Advance | None = None
    ) -> Answer:
        if skip < self._skip:
            self.reset()
        passed = skip - self._skip
        weight = max(self._model.objective.discount**passed, 1e-300)
        prices = None if self._prices is None else self._prices[passed:] / weight
        with _in_users_terms(self._model, self._window.first + skip):
            answer = self._solver.solve(_starts(self._model, population), skip, prices, wanted, advance)
        self._prices, self._skip = answer.prices, skip
        return answer


def _system(model: Model) -> System:
    from wcmdp_backends.decomposition import Arms, System

    batches = [
        Arms(
            batch.transitions.probabilities,
            batch.transitions.targets,
            batch.rewards,
            batch.allowed,
            batch.uses,
        )
        for batch in model.batches
    ]
    return System(batches, model.budgets.lower, model.budgets.upper, model.largest_uses, model.reward_scale)


def _settings(options: Mapping[str, Setting]) -> Settings:
    from wcmdp_backends.decomposition import Settings

    return Settings(**options)  # type: ignore[arg-type]


def _starts(model: Model, population: Population) -> list[FloatArray]:
    counts = np.zeros(model.cell_count)
    counts[population.cells] = population.counts
    return model.split(counts)


def _openings(model: Model, window: Window) -> list[FloatArray]:
    """The first step's rewards with the tie-break, (class, action, state) for each batch."""
    openings = []
    for batch, terminal in zip(model.batches, model.split(window.terminal), strict=True):
        opening = batch.transitions.expect(terminal, window.first)
        opening *= window.tie_break * model.objective.discount
        opening += (1 + window.tie_break) * batch.rewards_at(window.first)
        openings.append(opening)
    return openings


def _plan(answer: Answer) -> Plan:
    return Plan(answer.value, answer.occupancy, answer.use, answer.prices)


@contextmanager
def _in_users_terms(model: Model, first_step: int | None) -> Iterator[None]:
    from wcmdp_backends.decomposition import Infeasible

    try:
        with solver_errors(Choice(DECOMPOSITION)):
            yield
    except Infeasible as conflict:
        step = None if first_step is None else first_step + conflict.step
        raise shortfall_error(model, conflict.excess[None], step, conflict.involved) from None
