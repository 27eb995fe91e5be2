"""The stationary fluid program (Goldsztajn and Avrachenkov, equation 4; Narasimha and Gast, 4 to 6).

    maximise    Σ reward·y
    flow        Σ_a y[arm, state, a] = Σ y[arm, from, a]·P(state | from, a)
    population  Σ y[arm, ·, ·] = the arms of that class
    budget      Σ use·y within each limit

With a discount γ and a start x, `flow` reads Σ_a y - γ·Σ y·P = (1 - γ)·x, which implies `population`.
Continuous time needs nothing more: uniformised transitions balance exactly where the rates do.
"""

import numpy as np

from wcmdp_backends.program import Block, Matrix, Program, Solution
from wcmdp_dsl.formulations.layout import (
    Entries,
    StepLayout,
    cell_labels,
    check_program_size,
    occupancy_by_batch,
)
from wcmdp_dsl.formulations.plans import Plan
from wcmdp_dsl.model import Model, Population


class StationaryProgram:
    """Variables count arms. The objective is per arm, in the model's own sense."""

    def __init__(self, model: Model, discount: float = 1.0, start: Population | None = None) -> None:
        check_program_size(model, 1)
        self.model = model
        self.layout = layout = StepLayout(model, 0)
        parts = self._balance(discount)
        blocks = [Block("flow", model.cell_count, ("arm", "state"), lambda: list(cell_labels(model)))]
        totals = (1 - discount) * (start or model.start).dense(model.cell_count)
        if discount == 1:
            parts.append(self._members().placed(model.cell_count, 0))
            names = [(batch, index) for batch in model.batches for index in range(batch.shape[0])]
            blocks.append(
                Block("population", len(names), ("arm",), lambda: [(b.class_name(i),) for b, i in names])
            )
            totals = np.concatenate([totals, *(batch.counts for batch in model.batches)])
        parts.append(layout.uses.placed(len(totals), 0))
        budgets = model.budgets
        blocks.append(
            Block("budget", len(budgets), ("resource",), lambda: [(name,) for name in budgets.names])
        )
        self.budget_rows = len(totals) + np.arange(len(budgets))[None]
        """(step, budget)"""
        self._per_arm = model.objective.sign / model.arms
        self.program = Program(
            name=model.name,
            maximize=model.objective.sense == "maximize",
            objective=layout.rewards * self._per_arm,
            matrix=Matrix.from_entries(*Entries.joined(parts), (len(totals) + len(budgets), layout.size)),
            row_lower=np.concatenate([totals, budgets.lower[0]]),
            row_upper=np.concatenate([totals, budgets.upper[0]]),
            variables=(Block("y", layout.size, ("arm", "state", "action"), layout.labels),),
            constraints=tuple(blocks),
        )

    def plan(self, solution: Solution) -> Plan:
        assert solution.duals is not None
        values = np.maximum(solution.values, 0.0)
        return Plan(
            value=solution.objective / self._per_arm,
            occupancy=occupancy_by_batch(self.model, self.layout.table(values)[None]),
            use=self.layout.use(values)[None],
            prices=self.model.budgets.signed(solution.duals[self.budget_rows] / self._per_arm),
        )

    def _balance(self, discount: float) -> list[Entries]:
        """Row: a cell. Arms that stay are left out: 1 - P(stay) would leave its rounding error behind."""
        cells, variables, probabilities = self.layout.arrivals
        moves = discount * probabilities * (cells != self.layout.cells[variables])
        leaving = 1 - discount + np.bincount(variables, moves, self.layout.size).astype(np.float64)
        return [self.layout.departures._replace(values=leaving), Entries(cells, variables, -moves)]

    def _members(self) -> Entries:
        """Row: a class. Adds up its arms."""
        sizes = np.concatenate([np.full(batch.shape[0], len(batch.states)) for batch in self.model.batches])
        class_of_cell = np.repeat(np.arange(len(sizes)), sizes)
        return self.layout.departures._replace(rows=class_of_cell[self.layout.cells])
