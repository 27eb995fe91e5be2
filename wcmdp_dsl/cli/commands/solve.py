"""`rmabc solve`."""

from __future__ import annotations

from itertools import groupby
from typing import TYPE_CHECKING

from wcmdp_dsl.cli.options import AsJson, Definitions, ModelName, Solver, Strict, load_model
from wcmdp_dsl.cli.output import Figure, print_facts, print_heading, print_json, print_table
from wcmdp_dsl.cli.wording import describe_bound
from wcmdp_dsl.tabular import Row, show

if TYPE_CHECKING:
    from wcmdp_dsl.api.solving import Solution
    from wcmdp_dsl.model import Model

_MOST_CLASSES_APART = 4


def command(
    model: ModelName,
    solver: Solver = None,
    definitions: Definitions = None,
    strict: Strict = False,
    as_json: AsJson = False,
) -> None:
    """Find the fluid bound, its plan, and each budget's use and price."""
    from wcmdp_dsl.api.solving import solve

    loaded = load_model(model, definitions, strict)
    solution = solve(loaded, solver)
    if as_json:
        print_json(_document(loaded, solution))
        return
    print_heading(loaded.caption())
    print_facts({"bound": describe_bound(loaded, solution.bound), "solver": solution.solver})
    if solution.budgets:
        print_heading("\nBudgets. A price is what one more unit would gain.")
        print_table(_budget_rows(solution))
    stationary = loaded.objective.criterion == "average"
    rows, order = (
        _plan_rows(loaded, solution, "state" if stationary else "t"),
        "by state" if stationary else "by step",
    )
    if loaded.objective.criterion == "discounted":
        # The plan is endless, and its last steps are bent by the place where it was cut.
        last = max(row["t"] for row in rows) // 2
        rows, order = [row for row in rows if row["t"] <= last], f"by step, up to step {last}"
    print_heading(f"\nThe plan: arms that take each action, {order}.")
    print_table(rows if stationary else _without_repeats(rows))


def _document(model: Model, solution: Solution) -> dict[str, object]:
    return {
        "model": model.name,
        "criterion": model.objective.criterion,
        "sense": model.objective.sense,
        "arms": model.arms,
        "bound": solution.bound,
        "solver": solution.solver,
        "budgets": [budget._asdict() for budget in solution.budgets],
        "plan": solution.plan(by_class=False),
    }


def _budget_rows(solution: Solution) -> list[Row]:
    return [
        {
            "budget": name,
            "limit": f"{comparison} {show(_span(limit))}",
            "use": _span(use),
            "price": _span(price),
        }
        for name, comparison, limit, use, price in solution.budgets
    ]


def _span(figures: float | list[float]) -> float | str:
    """A figure, or the range that it covers over the steps."""
    if not isinstance(figures, list):
        return figures
    size = max(map(abs, figures))
    low, high = (
        show(figure if abs(figure) > 1e-9 * size else 0.0) for figure in (min(figures), max(figures))
    )
    return low if low == high else f"{low} to {high}"


def _plan_rows(model: Model, solution: Solution, key: str) -> list[Row]:
    """One row for each arm and `key`, with a column for each action."""
    actions = dict.fromkeys(f"{action} " for batch in model.batches for action in batch.actions)
    rows: dict[tuple[object, object], Row] = {}
    for entry in solution.plan(by_class=key == "state" and model.class_count <= _MOST_CLASSES_APART):
        # The space keeps an action apart from a column of the same name.
        row = rows.setdefault((entry["arm"], entry[key]), {"arm": entry["arm"], key: entry[key], **actions})
        row[f"{entry['action']} "] = (row[f"{entry['action']} "] or 0.0) + entry["arms"]
    return list(rows.values())


def _without_repeats(rows: list[Row]) -> list[Row]:
    """Consecutive steps that print alike become one row."""
    merged = []
    for _, alike in groupby(rows, lambda row: [show(row[key]) for key in row if key != "t"]):
        first, *later = alike
        merged.append(first | {"t": Figure(f"{first['t']}..{later[-1]['t']}")} if later else first)
    return merged
