"""The program over a window of steps (Gast, Gaujal and Yan, equations 5 and 33; Narasimha and Gast, 7 to 10).

    maximise  Σ_k γ^k·reward·y[k] + γ^H·μ·(the arms after the last step)
    flow      Σ_a y[arm, t, state, a] = the arms there now (first step), or those that arrive from t - 1
    budget    Σ use·y[t] within each limit, at every step

With `whole_first_step` it is the `milp` formulation: the first step's variables are whole numbers.
"""

from dataclasses import replace

import numpy as np

from wcmdp_backends.program import Block, Label, Matrix, Program, Solution
from wcmdp_dsl.formulations.layout import (
    Entries,
    StepLayout,
    cell_labels,
    check_program_size,
    occupancy_by_batch,
)
from wcmdp_dsl.formulations.plans import Plan, Window
from wcmdp_dsl.model import FloatArray, Model, Population

_LEAST_WEIGHT = 1e-100


class HorizonProgram:
    """Variables count arms. The objective is per arm, in the model's own sense.

    `program` starts from the model's own start; `row_ends` gives the right-hand side for any other.
    `constant` is a reward over all arms that is added to the objective.
    """

    def __init__(
        self, model: Model, window: Window, whole_first_step: bool = False, constant: float = 0.0
    ) -> None:
        check_program_size(model, window.length)
        self.model = model
        self.window = window
        self.steps = range(window.first, window.first + window.length)
        distinct = np.minimum(self.steps, max(batch.step_count for batch in model.batches) - 1)
        layouts = {step: StepLayout(model, step) for step in set(distinct.tolist())}
        self.layouts = [layouts[step] for step in distinct]
        self._columns = np.cumsum([0, *(layout.size for layout in self.layouts)])
        self._flow_rows = window.length * model.cell_count
        budget_count = window.length * len(model.budgets)
        self.budget_rows = self._flow_rows + np.arange(budget_count).reshape(
            window.length, len(model.budgets)
        )
        """(step, budget)"""
        self._lower, self._upper = (
            np.concatenate([np.zeros(self._flow_rows), ends.ravel()])
            for ends in model.budgets.over(self.steps)
        )
        self._per_arm = model.objective.sign / model.arms
        size = int(self._columns[-1])
        row_lower, row_upper = self.row_ends(model.start)
        self.program = Program(
            name=model.name,
            maximize=model.objective.sense == "maximize",
            objective=self._rewards() * self._per_arm,
            offset=constant * self._per_arm,
            matrix=Matrix.from_entries(*self._entries(), (len(row_lower), size)),
            row_lower=row_lower,
            row_upper=row_upper,
            variables=(Block("y", size, ("arm", "t", "state", "action"), self._variable_labels),),
            constraints=(
                Block("flow", self._flow_rows, ("arm", "t", "state"), self._flow_labels),
                Block("budget", budget_count, ("resource", "t"), self._budget_labels),
            ),
            integer=np.arange(size) < self._columns[1] if whole_first_step else None,
        )

    def standalone(self) -> Program:
        """`program` for a solver outside our control: step k counts its arms with the weight γ^k.

        In the objective, γ^k would fall below that solver's tolerance, and the late steps would go astray.
        """
        program, weights = self.program, self.model.objective.discount ** np.arange(self.window.length)
        weights = np.maximum(weights, _LEAST_WEIGHT)
        columns = np.repeat(weights, np.diff(self._columns))
        rows = np.concatenate(
            [np.repeat(weights, self.model.cell_count), np.repeat(weights, len(self.model.budgets))]
        )
        matrix = program.matrix
        return replace(
            program,
            objective=program.objective / columns,
            matrix=matrix._replace(values=matrix.values * (rows[matrix.rows] / columns[matrix.columns()])),
            row_lower=program.row_lower * rows,
            row_upper=program.row_upper * rows,
        )

    def row_ends(self, population: Population, skip: int = 0) -> tuple[FloatArray, FloatArray]:
        """The rows' ends when `population` enters `skip` steps into the window. Earlier steps stay empty."""
        lower, upper = self._lower.copy(), self._upper.copy()
        entering = skip * self.model.cell_count + population.cells
        lower[entering] = upper[entering] = population.counts
        if skip:
            for ends in (lower, upper):
                passed = ends[self._flow_rows : self._flow_rows + self.budget_rows[:skip].size]
                passed[np.isfinite(passed)] = 0.0
        return lower, upper

    def decision(self, solution: Solution, population: Population, skip: int = 0) -> FloatArray:
        """(cohort, action) What `solution` does with `population` at the step where it enters."""
        values = solution.values[self._columns[skip] : self._columns[skip + 1]]
        return self.layouts[skip].table(np.maximum(values, 0.0))[population.cells]

    def plan(self, solution: Solution) -> Plan:
        assert solution.duals is not None
        by_step = list(
            zip(self.layouts, np.split(np.maximum(solution.values, 0.0), self._columns[1:-1]), strict=True)
        )
        return Plan(
            value=solution.objective / self._per_arm,
            occupancy=occupancy_by_batch(self.model, np.stack([layout.table(y) for layout, y in by_step])),
            use=np.stack([layout.use(y) for layout, y in by_step]),
            prices=self.model.budgets.signed(solution.duals[self.budget_rows] / self._per_arm),
        )

    def _rewards(self) -> FloatArray:
        discount, (_, length, terminal, tie_break) = self.model.objective.discount, self.window
        first, last = self.layouts[0], self.layouts[-1]
        rewards = [discount**offset * layout.rewards for offset, layout in enumerate(self.layouts)]
        rewards[-1] += discount**length * last.mean_of(terminal)
        rewards[0] += tie_break * (first.rewards + discount * first.mean_of(terminal))
        return np.concatenate(rewards)

    def _entries(self) -> Entries:
        cell_count, budget_count = self.model.cell_count, len(self.model.budgets)
        parts = []
        for offset, (layout, column) in enumerate(zip(self.layouts, self._columns, strict=False)):
            parts.append(layout.departures.placed(offset * cell_count, column))
            parts.append(layout.uses.placed(self._flow_rows + offset * budget_count, column))
            if offset + 1 < len(self.layouts):
                parts.append(layout.arrivals.placed((offset + 1) * cell_count, column, -1.0))
        return Entries.joined(parts)

    def _variable_labels(self) -> list[Label]:
        pairs = zip(self.steps, self.layouts, strict=True)
        return [label for step, layout in pairs for label in layout.labels(step)]

    def _flow_labels(self) -> list[Label]:
        return [label for step in self.steps for label in cell_labels(self.model, step)]

    def _budget_labels(self) -> list[Label]:
        return [(name, step) for step in self.steps for name in self.model.budgets.names]
