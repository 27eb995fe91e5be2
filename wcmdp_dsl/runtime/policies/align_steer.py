"""Align and steer (Goldsztajn and Avrachenkov, equation 15).

In each class, the largest copy β·x* of the plan's counts that fits inside the actual counts is *aligned*: it
plays β·y*, and so stays in place. A share γ of the other arms is *steered* by a mix π that leads them into
the plan's states, so that β grows. The remainder does whatever keeps the budgets.
"""

from contextlib import suppress
from functools import cached_property

import numpy as np

from wcmdp_backends import Status
from wcmdp_dsl.errors import SolverFailure, warn
from wcmdp_dsl.formulations.horizon import HorizonProgram
from wcmdp_dsl.formulations.plans import Window
from wcmdp_dsl.formulations.solving import HIGHS, HeldProgram
from wcmdp_dsl.model import FloatArray, IntArray, Menu, Model, Population
from wcmdp_dsl.runtime.policy import Policy
from wcmdp_dsl.runtime.recipe import Recipe

_NO_ARMS = 1e-9
_SHARES_TRIED = ((1.0, 1 / 2), (1.0, 1 / 8), (1.0, 0.0), (1 / 2, 0.0), (0.0, 0.0))
"""Of the aligned and of the steered arms, in turn, until the others can keep the budgets."""


class AlignSteer(Policy):
    """The tables are `planned` and `steering`, both (cell, action), and the plan's `use` (budget,).

    One more marks an action in each cell, and so gives the remainder's rule: `idle` under caps, or `active`
    for a restless bandit with an equality. With neither, a program completes the decision.
    """

    def __init__(self, model: Model, recipe: Recipe) -> None:
        super().__init__(model, recipe)
        self._planned = recipe.tables["planned"]
        self._target = self._planned.sum(axis=1)
        self._class_sizes = np.concatenate([np.full(len(b.start), len(b.states)) for b in model.batches])
        self._class_firsts = self._class_sizes.cumsum() - self._class_sizes
        self._slack = model.budgets.upper[0] - recipe.tables["use"]

    @property
    def deterministic(self) -> bool:
        return True

    def decide(self, menu: Menu, random: np.random.Generator) -> IntArray:
        tables, (cells, counts) = self.recipe.tables, menu.population
        aligned = self._alignment(menu.population)[cells, None] * self._planned[cells]
        others = np.maximum(counts - aligned.sum(axis=1), 0.0)[:, None]
        steered = others * tables["steering"][cells]
        if others.sum() <= _NO_ARMS:
            return self.rounded(menu, aligned, random)
        if "idle" in tables:
            share = self._share_within_caps(menu, aligned, float(others.sum()))
            fractional = aligned + share * steered + (1 - share) * others * tables["idle"][cells]
        elif "active" in tables:
            room = float(((menu.upper - menu.use(aligned)) / self.model.largest_uses)[0])
            fractional = aligned + _filling(steered, others, tables["active"][cells], room)
        else:
            completed = self._completed(menu, aligned, steered)
            if completed is None:
                return self.by_compiled_plan(menu)
            fractional = completed
        return self.rounded(menu, fractional, random)

    def _alignment(self, population: Population) -> FloatArray:
        """(cell,) The β of each cell's class."""
        ratios = np.ones(len(self._target))
        np.divide(population.dense(len(ratios)), self._target, out=ratios, where=self._target > 0)
        return np.repeat(np.minimum.reduceat(ratios, self._class_firsts), self._class_sizes)

    def _share_within_caps(self, menu: Menu, aligned: FloatArray, others: float) -> float:
        """The γ of Proposition 3. The aligned arms keep their share of what the plan leaves unused."""
        room = menu.upper - menu.use(aligned) - self._slack * (1 - others / self.model.arms)
        return max(0.0, float((room / self.model.largest_uses).min(initial=others)) / others)

    def _completed(self, menu: Menu, aligned: FloatArray, steered: FloatArray) -> FloatArray | None:
        """Give the remainder the actions that are worth most, by a program over this one step."""
        cells, counts = menu.population
        try:
            form, held = self._program
            for aligned_share, steered_share in _SHARES_TRIED:
                fixed = aligned_share * aligned + steered_share * steered
                remainder = Population(cells, np.maximum(counts - fixed.sum(axis=1), 0.0))
                lower, upper = form.row_ends(remainder)
                for ends in (lower, upper):
                    ends[form.budget_rows[0]] -= menu.use(fixed)
                self.solves += 1
                solution = held.solve(lower, upper, duals=False)
                if solution.status is not Status.INFEASIBLE:
                    return fixed + form.decision(solution, remainder)
        except SolverFailure as failure:
            warn(failure.message, "this decision follows the compiled plan's prices instead")
        return None

    @cached_property
    def _program(self) -> tuple[HorizonProgram, HeldProgram]:
        form = HorizonProgram(self.model, Window(0, 1, self.recipe.guide.values[0]))
        held = HeldProgram(form.program, self.recipe.solver or HIGHS)
        # Warm solves restart from the first, so this one makes ties fall the same way in every process.
        with suppress(SolverFailure):
            held.solve(*form.row_ends(Population.from_counts(self._target)))
        return form, held


def _filling(steered: FloatArray, others: FloatArray, active: FloatArray, room: float) -> FloatArray:
    """Proposition 4: steer the share that `room` could activate, and fill up evenly from those not active."""
    share = min(max(room / others.sum(), 0.0), 1.0)
    activated = share * (steered * active).sum(axis=1, keepdims=True)
    resting = others - activated
    activated += resting * min(max(room - activated.sum(), 0.0) / max(resting.sum(), _NO_ARMS), 1.0)
    return np.where(active, activated, np.maximum(others - activated, 0.0))
