"""Budgets that cannot be met, in the model's terms."""

from dataclasses import replace

import numpy as np

from wcmdp_backends.program import Matrix, Program, Status, numbered
from wcmdp_dsl.choices import Choice
from wcmdp_dsl.errors import Error, InfeasibleError, SolverFailure, listing
from wcmdp_dsl.formulations.layout import Entries
from wcmdp_dsl.formulations.solving import HeldProgram
from wcmdp_dsl.model import BoolArray, FloatArray, IntArray, Model

_MOST_LISTED = 6


def explain_infeasible(
    model: Model,
    program: Program,
    budget_rows: IntArray,
    first_step: int | None,
    solver: Choice,
    subject: str = "policy",
) -> Error:
    """Say at which step `program` first breaks its `budget_rows` (step, budget), and by how much."""
    step = _first_infeasible_step(model, program, budget_rows, solver)
    rows = budget_rows[step]
    elastic = _with_slack(_loosened(model, program, budget_rows[step + 1 :]), rows, model.largest_uses)
    nearest = HeldProgram(elastic, solver).solve()
    excess = np.zeros(len(rows))
    if nearest.status is not Status.INFEASIBLE:
        above, below = nearest.values[len(program.objective) :].reshape(2, -1)
        excess = np.where(np.maximum(above, below) > 1e-8, above - below, 0.0) * model.largest_uses
    if not excess.any():
        return SolverFailure(
            f"{solver.name} finds no plan within the budgets, and none that misses them measurably",
            "a limit may lie at the edge of what is possible: loosen it a little, or try another solver",
        )
    involved = None if nearest.duals is None else np.abs(nearest.duals[rows]) * model.largest_uses > 1e-7
    return shortfall_error(
        model, excess[None], None if first_step is None else first_step + step, involved, subject
    )


def shortfall_error(
    model: Model,
    excess: FloatArray,
    first_step: int | None,
    involved: BoolArray | None = None,
    subject: str = "policy",
) -> InfeasibleError:
    """Explain the `excess` (step, budget) of the nearest plan: its use above (+) or below (-) each limit.

    `first_step` is None where the step does not matter. `involved` (budget,) marks the budgets that take part
    in the conflict, including any that the nearest plan happens to keep.
    """
    budgets = model.budgets
    steps, broken = np.nonzero(excess)
    conflict = np.union1d(broken, np.flatnonzero(involved) if involved is not None else broken)
    names = [f"'{budgets.names[budget]}'" for budget in conflict]
    what = f"the budget {names[0]}" if len(names) == 1 else f"the budgets {listing(names)} together"
    when = "" if first_step is None else f" at step {first_step + steps[0]}"
    notes = []
    for offset, budget in zip(steps[:_MOST_LISTED], broken, strict=False):
        step, amount = (first_step or 0) + int(offset), excess[offset, budget]
        opening = "" if first_step is None else f"at step {step}, "
        miss = f"is exceeded by {amount:.6g}" if amount > 0 else f"falls short by {-amount:.6g}"
        notes.append(f"{opening}{budgets.describe(int(budget), step)} {miss} at best")
    if len(steps) > _MOST_LISTED:
        notes.append(f"and {len(steps) - _MOST_LISTED:,} more")
    notes.append("loosen a limit, or give the arms an action that lets them keep it")
    return InfeasibleError(f"no {subject} can keep {what}{when}", *notes, place=budgets.place(int(broken[0])))


def _first_infeasible_step(model: Model, program: Program, budget_rows: IntArray, solver: Choice) -> int:
    low, high = 0, len(budget_rows) - 1
    held = HeldProgram(program, solver) if high else None
    while held and low < high:
        middle = (low + high) // 2
        trial = _loosened(model, program, budget_rows[middle + 1 :])
        if held.solve(trial.row_lower, trial.row_upper).status is Status.INFEASIBLE:
            high = middle
        else:
            low = middle + 1
    return low


def _loosened(model: Model, program: Program, budget_rows: IntArray) -> Program:
    """`program` with the finite ends of `budget_rows` moved past anything that the arms could use."""
    reach = model.arms * model.largest_uses * max(len(batch.uses) for batch in model.batches)
    lower, upper = program.row_lower.copy(), program.row_upper.copy()
    lower[budget_rows] = np.minimum(lower[budget_rows], -reach)
    upper[budget_rows] = np.maximum(upper[budget_rows], reach)
    return replace(program, row_lower=lower, row_upper=upper)


def _with_slack(program: Program, rows: IntArray, units: FloatArray) -> Program:
    """The program that minimises how many `units` each of `rows` is above, then below, its ends."""
    matrix, size, added = program.matrix, len(program.objective), 2 * len(rows)
    slack = Entries(np.tile(rows, 2), size + np.arange(added), np.concatenate([-units, units]))
    entries = Entries.joined([Entries(matrix.rows, matrix.columns(), matrix.values), slack])
    return replace(
        program,
        maximize=False,
        objective=np.concatenate([np.zeros(size), np.ones(added)]),
        offset=0.0,
        matrix=Matrix.from_entries(*entries, (len(program.row_lower), size + added)),
        variables=(*program.variables, numbered("miss", added)),
        integer=None if program.integer is None else np.concatenate([program.integer, np.zeros(added, bool)]),
    )
