"""LP-update as research scripts write it: a new PuLP model at each step, solved by CBC."""

from collections import defaultdict
from typing import Any

import numpy as np
import pulp

from wcmdp_dsl.model import ArmBatch, FloatArray, Menu, Model, Population
from wcmdp_dsl.model.arrays import at_step
from wcmdp_dsl.runtime.policies.lp_update import LpUpdate

Terms = dict[tuple[int, int], list[tuple[Any, float]]]


class PulpLpUpdate(LpUpdate):
    """`lp_update` with the same horizon, terminal values and rounding. Only the way to the plan differs."""

    def plan(self, menu: Menu) -> FloatArray:
        objective, length = self.model.objective, self.horizon
        if objective.criterion == "total":
            length = min(length, objective.steps_that_count() - menu.step)
        self.solves += 1
        terminal = at_step(self.closing.values, menu.step + length - 1)
        return plan_with_pulp(self.model, menu.population, menu.step, length, terminal)[1]


def plan_with_pulp(
    model: Model, population: Population, first: int, length: int, terminal: FloatArray
) -> tuple[float, FloatArray]:
    """Plan `length` steps from step `first`, valuing the last state by `terminal` (cell,).

    Returns the plan's reward over all arms, and its first decision as (cohort, action).
    """
    script = _Script(model, first, length, terminal)
    for offset in range(length):
        for batch, first_cell in zip(model.batches, model.offsets.tolist(), strict=False):
            script.add_variables(batch, first_cell, offset)
    problem = script.problem(population.dense(model.cell_count))
    problem.solve(pulp.PULP_CBC_CMD(msg=False))
    if problem.status != pulp.LpStatusOptimal:
        raise RuntimeError(f"CBC ended with the status {pulp.LpStatus[problem.status]}")
    decision = np.zeros((model.cell_count, model.action_count))
    for place, variable in script.opening.items():
        decision[place] = max(variable.value() or 0.0, 0.0)
    return pulp.value(problem.objective), decision[population.cells]


class _Script:
    """Collects terms in lists, which is the quickest way to build a PuLP model, and skips zeros."""

    def __init__(self, model: Model, first: int, length: int, terminal: FloatArray) -> None:
        self.model, self.first, self.length, self.terminal = model, first, length, terminal
        self.rewards: list[tuple[Any, float]] = []
        self.flows: Terms = defaultdict(list)
        self.uses: Terms = defaultdict(list)
        self.opening: dict[tuple[int, int], Any] = {}

    def add_variables(self, batch: ArmBatch, first_cell: int, offset: int) -> None:
        step, discount = self.first + offset, self.model.objective.discount
        where = classes, actions, states = np.nonzero(batch.allowed_at(step))
        targets, probabilities = batch.transitions.rows(step, classes, actions, states)
        class_cells = first_cell + classes * len(batch.states)
        targets = class_cells[:, None] + targets
        rewards = batch.rewards_at(step)[where]
        is_last = offset == self.length - 1
        if is_last:
            rewards = rewards + discount * (probabilities * self.terminal[targets]).sum(axis=1)
        uses = [
            [np.broadcast_to(at_step(array, step), batch.shape)[where].tolist() for array in use]
            for use in batch.uses
        ]
        columns = (class_cells + states, actions, discount**offset * rewards, targets, probabilities)
        rows = zip(*(column.tolist() for column in columns), strict=True)
        for index, (cell, action, reward, next_cells, chances) in enumerate(rows):
            y = pulp.LpVariable(f"y_{offset}_{cell}_{action}", lowBound=0)
            self.rewards.append((y, reward))
            self.flows[offset, cell].append((y, 1.0))
            for next_cell, chance in () if is_last else zip(next_cells, chances, strict=True):
                if chance:
                    self.flows[offset + 1, next_cell].append((y, -chance))
            for amounts, budgets in uses:
                if amounts[index]:
                    terms = self.uses[offset, budgets[index]]
                    earlier = terms.pop()[1] if terms and terms[-1][0] is y else 0.0
                    terms.append((y, earlier + amounts[index]))
            if offset == 0:
                self.opening[cell, action] = y

    def problem(self, counts: FloatArray) -> Any:
        problem = pulp.LpProblem("lp_update", pulp.LpMaximize)
        problem += pulp.LpAffineExpression(self.rewards)
        for (offset, cell), terms in self.flows.items():
            problem += pulp.LpAffineExpression(terms) == (float(counts[cell]) if offset == 0 else 0.0)
        for (offset, budget), terms in self.uses.items():
            lower, upper = (float(ends[budget]) for ends in self.model.budgets.at(self.first + offset))
            if upper < np.inf:
                problem += pulp.LpAffineExpression(terms) <= upper
            if lower > -np.inf:
                problem += pulp.LpAffineExpression(terms) >= lower
        return problem
