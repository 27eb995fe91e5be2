"""The two problems of `plans`, solved by decomposition. Only solving one imports numba."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from wcmdp_dsl import limits, progress
from wcmdp_dsl.choices import Choice, Option, Setting
from wcmdp_dsl.errors import Problem, emit
from wcmdp_dsl.formulations.layout import variables_per_step
from wcmdp_dsl.formulations.plans import Plan, Window
from wcmdp_dsl.formulations.shortfall import shortfall_error
from wcmdp_dsl.formulations.solving import DECOMPOSITION, solver_errors
from wcmdp_dsl.formulations.twins import Twins
from wcmdp_dsl.model import ArmBatch, FloatArray, Model, Population

if TYPE_CHECKING:
    from wcmdp_backends.decomposition import Settings, System

OPTIONS = {"gap": Option(float), "threads": Option(int, least=1), "time_limit": Option(float)}

# From these many variables, HiGHS takes as long as the kernels do: to compile, for a program that is solved
# once; and to load, for the first of a controller's decisions.
_FEWEST_VARIABLES_ONCE, _FEWEST_VARIABLES = 40_000, 10_000
# A step with few variables, or few for each budget, leaves the master program with most of the work.
_FEWEST_IN_A_STEP, _FEWEST_FOR_A_BUDGET = 600, 20
# The stationary program of arms with more states needs no kernel, and can take HiGHS minutes.
_MANY_STATES = 1000
# Each price has some dozens of choices in doubt, and each of those bears on the prices of all later steps.
_NUMBERS_FOR_A_PAIR_OF_STEPS = 30


def is_faster(model: Model, steps: int, once: bool) -> bool:
    """Whether decomposition beats HiGHS on a program of `steps` steps, solved `once` or again and again.

    The state of the kernels' cache plays no part, so that a model gets the same solver on every machine.
    """
    variables = variables_per_step(model)
    if variables < max(_FEWEST_IN_A_STEP, _FEWEST_FOR_A_BUDGET * len(model.budgets)):
        return False
    is_large = all(len(batch.states) > _MANY_STATES for batch in model.batches)
    is_stationary = steps == 1 and model.objective.horizon is None
    fewest = _FEWEST_VARIABLES_ONCE if once or is_stationary else _FEWEST_VARIABLES
    return steps * variables >= fewest or (is_large and is_stationary)


def check_size(model: Model, steps: int) -> None:
    couplings = _NUMBERS_FOR_A_PAIR_OF_STEPS * steps**2 * len(model.budgets)
    limits.DECOMPOSITION_ENTRIES.check(
        steps * variables_per_step(model) + couplings,
        f"a plan of {steps:,} steps by decomposition would hold",
        "a shorter horizon makes it smaller; so does the criterion 'average', which suits a very long one",
    )


def solve_stationary(
    model: Model, options: Mapping[str, Setting], discount: float = 1.0, start: Population | None = None
) -> Plan:
    from wcmdp_backends import decomposition

    starts = _starts(model, start or model.start)
    # Under the average, only the number of a class's arms matters.
    twins = [
        Twins(batch, [own if discount < 1 else own.sum(axis=1, keepdims=True)])
        for batch, own in zip(model.batches, starts, strict=True)
    ]
    with _in_users_terms(model, None), progress.stage("Pricing the budgets") as advance:
        pooled = [group.pooled(own) for group, own in zip(twins, starts, strict=True)]
        answer = decomposition.solve_stationary(
            _system(model, twins), pooled, discount, _settings(options), advance
        )
    occupancy = tuple(group.shared_evenly(own) for group, own in zip(twins, answer.occupancy, strict=True))
    return Plan(answer.value, occupancy, answer.use, answer.prices)


class DecomposedPlanner:
    """A `WindowPlanner` that starts from the prices of its last solve, and at first from `prices`."""

    def __init__(
        self, model: Model, window: Window, options: Mapping[str, Setting], prices: FloatArray | None = None
    ) -> None:
        check_size(model, window.length)
        from wcmdp_backends.decomposition import WindowSolver

        self._model, self._window = model, window
        steps, discount = range(window.first, window.first + window.length), model.objective.discount
        self._twins, terminals, openings = [], [], []
        for batch, terminal in zip(model.batches, model.split(window.terminal), strict=True):
            self._twins.append(twins := Twins(batch, [terminal]))
            terminals.append(terminal[twins.leaders])
            openings += [_opening(twins.merged, terminals[-1], window, discount)] if window.tie_break else []
        system = _system(model, self._twins)
        self._solver = WindowSolver(system, steps, discount, terminals, openings or None, _settings(options))
        self._first_prices = self._prices = prices
        self._skip = 0

    def plan(self, population: Population) -> Plan:
        with progress.stage("Pricing the budgets") as advance:
            return self._solve(population, 0, None, advance)

    def decide(self, population: Population, skip: int = 0) -> FloatArray:
        occupancy = self._solve(population, skip, 1).occupancy
        decision = np.zeros((len(population.cells), self._model.action_count))
        for number, batch, rows, classes, states in self._model.locate(population.cells):
            decision[rows, : len(batch.actions)] = occupancy[number][0, classes, :, states]
        return decision

    def reset(self) -> None:
        self._prices, self._skip = self._first_prices, 0
        self._solver.forget()

    def _solve(
        self, population: Population, skip: int, wanted: int | None, advance: progress.Advance | None = None
    ) -> Plan:
        if skip < self._skip:
            self.reset()
        passed, first = skip - self._skip, self._window.first + skip
        weight = max(self._model.objective.discount**passed, 1e-300)
        prices = None if self._prices is None else self._prices[passed:] / weight
        starts = list(zip(self._twins, _starts(self._model, population), strict=True))
        with _in_users_terms(self._model, first):
            answer = self._solver.solve(
                [twins.pooled(own) for twins, own in starts], skip, prices, wanted, advance
            )
        self._prices, self._skip = answer.prices, skip
        occupancy = tuple(
            twins.shared_in_turn(merged, own, first)
            for (twins, own), merged in zip(starts, answer.occupancy, strict=True)
        )
        return Plan(answer.value, occupancy, answer.use, answer.prices)


def _system(model: Model, twins: Sequence[Twins]) -> System:
    from wcmdp_backends.decomposition import Arms, System

    batches = [
        Arms(b.transitions.probabilities, b.transitions.targets, b.rewards, b.allowed, b.uses)
        for b in (group.merged for group in twins)
    ]
    return System(batches, model.budgets.lower, model.budgets.upper, model.largest_uses, model.reward_scale)


def _settings(options: Mapping[str, Setting]) -> Settings:
    from wcmdp_backends.decomposition import Settings

    return Settings(**options)  # type: ignore[arg-type]


def _starts(model: Model, population: Population) -> list[FloatArray]:
    counts = np.zeros(model.cell_count)
    counts[population.cells] = population.counts
    return model.split(counts)


def _opening(batch: ArmBatch, terminal: FloatArray, window: Window, discount: float) -> FloatArray:
    """(class, action, state) The first step's rewards with the tie-break."""
    opening = batch.transitions.expect(terminal, window.first)
    opening *= window.tie_break * discount
    opening += (1 + window.tie_break) * batch.rewards_at(window.first)
    return opening


@contextmanager
def _in_users_terms(model: Model, first_step: int | None) -> Iterator[None]:
    from wcmdp_backends.decomposition import Infeasible, announcing

    try:
        with solver_errors(Choice(DECOMPOSITION)), announcing(_note_compilation):
            yield
    except Infeasible as conflict:
        step = None if first_step is None else first_step + conflict.step
        raise shortfall_error(model, conflict.excess[None], step, conflict.involved) from None


@cache
def _note_compilation(folder: Path | None) -> None:
    """Cached, so that it is said once however many kernels are compiled."""
    note = (
        f"they are kept for later runs in {folder}"
        if folder
        else "no folder can keep them for later runs: set NUMBA_CACHE_DIR to one that can be written to"
    )
    message = "decomposition is compiling its kernels for this machine, which takes some seconds"
    emit(Problem(message, notes=(note,), severity="note"))
