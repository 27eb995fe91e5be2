"""The fluid value of counts as the least of some linear functions, found where LP-update takes the arms.

The prices of any plan give a value to each state, by one arm's backward induction. Summed over the arms, and
with the limits' worth added, those values are at least the fluid value of any counts, and equal it at the counts
that were planned for. The number of arms is fixed, so the limits' worth is shared out among them.
"""

from typing import NamedTuple

import numpy as np

from wcmdp_dsl import progress
from wcmdp_dsl.compiler.populations import drawn_from, typical_counts
from wcmdp_dsl.formulations.bellman import values_after
from wcmdp_dsl.formulations.planners import open_planner
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.formulations.solving import HIGHS
from wcmdp_dsl.model import FloatArray, Menu, Model, Population
from wcmdp_dsl.model.arrays import largest_remainder
from wcmdp_dsl.runtime.policies.receding import RecedingHorizon
from wcmdp_dsl.simulation.dynamics import Step

_AVERAGE_PATH = 25


class Visit(NamedTuple):
    menu: Menu
    planned: FloatArray
    """(cohort, action) LP-update's fractional decision."""
    cut: FloatArray
    """(cell,)"""
    outcome: Step


def stationary_visits(relaxation: Relaxation, horizon: int, samples: int) -> list[Visit]:
    """For a model that never changes: paths that set out from the plan, or under `discounted` from the start."""
    model, random = relaxation.model, np.random.default_rng(0)
    visitor = _Visitor(relaxation, 0, horizon)
    average = model.objective.criterion == "average"
    going_on = 1 - 1 / _AVERAGE_PATH if average else model.objective.discount
    typical = typical_counts(relaxation)
    visits: list[Visit] = []
    with progress.stage("Sampling the noise", samples) as advance:
        for _ in range(samples):
            if visits and random.random() < going_on:
                last = visits[-1]
            else:
                last = visitor.visit(drawn_from(model, typical, random) if average else model.start)
            visits.append(visitor.visit(last.outcome.move_counts(random)))
            advance(1)
    return visits


def visits_by_step(relaxation: Relaxation, horizon: int, steps: int, paths: int) -> list[list[Visit]]:
    """Where `paths` paths are at the start, and after each of the first `steps` steps."""
    random = np.random.default_rng(0)
    visits = [[_Visitor(relaxation, 0, horizon).visit(relaxation.model.start)] * paths]
    with progress.stage("Sampling the noise", steps) as advance:
        for step in range(1, steps + 1):
            visitor = _Visitor(relaxation, step, horizon)
            visits.append([visitor.visit(last.outcome.move_counts(random)) for last in visits[-1]])
            advance(1)
    return visits


def scattered_visits(relaxation: Relaxation, horizon: int, samples: int) -> list[Visit]:
    """The start, and counts from all over."""
    model, random = relaxation.model, np.random.default_rng(0)
    scattered = [drawn_from(model, random.exponential(size=model.cell_count), random) for _ in range(samples)]
    return list(map(_Visitor(relaxation, 0, horizon).visit, [model.start, *scattered]))


def distinct_cuts(visits: list[Visit]) -> FloatArray:
    """(cut, cell)"""
    cuts = np.array([visit.cut for visit in visits])
    scaled = np.round((cuts - cuts[0]) / (np.abs(cuts).max() or 1.0), 10)
    return cuts[np.sort(np.unique(scaled + 0.0, axis=0, return_index=True)[1])]


class _Visitor:
    """Plans from counts at one step, once for each."""

    def __init__(self, relaxation: Relaxation, step: int, horizon: int) -> None:
        self._model, self._step = relaxation.model, step
        self._window = RecedingHorizon(self._model, relaxation.guide, horizon, HIGHS).window(step)
        self._planner = open_planner(self._model, self._window, HIGHS)
        self._known: dict[bytes, Visit] = {}

    def visit(self, population: Population) -> Visit:
        key = population.cells.tobytes() + population.counts.tobytes()
        if key not in self._known:
            model, plan = self._model, self._planner.plan(population)
            planned = model.by_cell([occupancy[0] for occupancy in plan.occupancy])[population.cells]
            outcome = Step(model, population, largest_remainder(planned, population.counts), self._step)
            self._known[key] = Visit(
                Menu(model, population, self._step), planned, self._cut(plan.prices), outcome
            )
        return self._known[key]

    def _cut(self, prices: FloatArray) -> FloatArray:
        """The cut of a plan's `prices` (step, budget)."""
        model, window = self._model, self._window
        prices = np.concatenate([prices[:1] / (1 + window.tie_break), prices[1:]])
        worth = sum(model.budgets.worth(own, step) for step, own in enumerate(prices, self._step))
        prices /= model.objective.discount ** np.arange(window.length)[:, None]
        # The values before this step are those after the one before, whose own prices play no part.
        values = values_after(model, np.concatenate([prices[:1], prices]), window.terminal, self._step - 1)[0]
        return values + worth / model.arms
