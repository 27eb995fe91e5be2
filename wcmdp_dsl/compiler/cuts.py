"""Samples the cuts of the fluid value where LP-update takes the arms."""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from wcmdp_dsl.compiler.coupling import CoupledMove
from wcmdp_dsl.compiler.populations import drawn_from, typical_counts
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.formulations.solving import HIGHS
from wcmdp_dsl.model import FloatArray, Menu, Population
from wcmdp_dsl.model.arrays import largest_remainder
from wcmdp_dsl.runtime.policies.cutting import CuttingPlanner, Priced
from wcmdp_dsl.runtime.recipe import Recipe

_AVERAGE_PATH = 25


class Visit(NamedTuple):
    menu: Menu
    plan: Priced
    cut: FloatArray
    """(cell,)"""
    move: CoupledMove


class Explorer:
    """Follows the LP-update of `planning`. It uses HiGHS, so that the cuts are the same for every solver."""

    def __init__(self, relaxation: Relaxation, planning: Recipe) -> None:
        self._relaxation, self._model = relaxation, relaxation.model
        self.planner = CuttingPlanner(self._model, planning, HIGHS)
        self._random = np.random.default_rng(0)
        self._known: dict[tuple[int, bytes, bytes], Visit] = {}

    def wander(self) -> Iterator[tuple[int, Visit]]:
        """Paths from the plan's states, or if discounted from the start, with the step of each visit.

        It is for a model that never changes.
        """
        model, random = self._model, self._random
        average = model.objective.criterion == "average"
        going_on = 1 - 1 / _AVERAGE_PATH if average else model.objective.discount
        typical = typical_counts(self._relaxation)
        while True:
            visit = self.visit(drawn_from(model, typical, random) if average else model.start)
            for step in count(1):
                yield step, (visit := self.visit(visit.move.draw(random)))
                if random.random() >= going_on:
                    break

    def march(self, paths: int, steps: int) -> Iterator[list[Visit]]:
        """Where `paths` paths are at the start, and after each of the first `steps` steps."""
        yield (visits := [self.visit(self._model.start)] * paths)
        for step in range(1, steps + 1):
            yield (visits := [self.visit(last.move.draw(self._random), step) for last in visits])

    def scatter(self) -> Iterator[Visit]:
        """The start, and then counts from all over."""
        model, random = self._model, self._random
        yield self.visit(model.start)
        while True:
            yield self.visit(drawn_from(model, random.exponential(size=model.cell_count), random))

    def visit(self, population: Population, step: int = 0) -> Visit:
        key = (step, population.cells.tobytes(), population.counts.tobytes())
        if key not in self._known:
            menu, plan = Menu(self._model, population, step), self.planner.plan(population, step)
            move = CoupledMove(menu, largest_remainder(plan.decision, population.counts), by_arm=False)
            self._known[key] = Visit(menu, plan, self.planner.cut(plan.prices, step), move)
        return self._known[key]


def distinct_cuts(visits: list[Visit]) -> FloatArray:
    """(cut, cell)"""
    cuts = np.array([visit.cut for visit in visits])
    scaled = np.round((cuts - cuts[0]) / (np.abs(cuts).max() or 1.0), 10)
    return cuts[np.sort(np.unique(scaled + 0.0, axis=0, return_index=True)[1])]
