"""Prints what `solve` found."""

from __future__ import annotations

from itertools import groupby
from typing import TYPE_CHECKING, Any

from wcmdp_dsl.cli.output import MOST_ROWS, Figure, print_facts, print_heading, print_table
from wcmdp_dsl.cli.wording import describe_bound
from wcmdp_dsl.tabular import Row, show

if TYPE_CHECKING:
    from wcmdp_dsl.api.solving import Solution
    from wcmdp_dsl.model import Model

_MOST_CLASSES_APART = 4
_FEWEST_ROWS = 10


def as_document(model: Model, solution: Solution) -> dict[str, Any]:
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


def print_solution(model: Model, solution: Solution) -> None:
    print_heading(model.caption())
    print_facts({"bound": describe_bound(model, solution.bound), "solver": solution.solver})
    if solution.budgets:
        print_heading("\nBudgets. A price is what one more unit would gain.")
        print_table(_budget_rows(model, solution))
    _print_plan(model, solution)


def _budget_rows(model: Model, solution: Solution) -> list[Row]:
    """Step by step if that fits, since it shows when a budget is short. Otherwise one row for each."""

    def figures(comparison: str, limit: Any, use: Any, price: Any) -> Row:
        return {"limit": f"{comparison} {show(_span(limit))}", "use": _span(use), "price": _span(price)}

    if model.objective.criterion == "total":
        by_step = _without_repeats(
            [{"budget": row.pop("name"), "t": row.pop("t"), **figures(**row)} for row in solution.rows()]
        )
        if len(solution.budgets) < len(by_step) <= MOST_ROWS:
            return by_step
    return [{"budget": b.name, **figures(b.comparison, b.limit, b.use, b.price)} for b in solution.budgets]


def _span(figures: float | list[float]) -> float | str:
    """A figure, or the range that it covers over the steps."""
    if not isinstance(figures, list):
        return figures
    size = max(map(abs, figures))
    low, high = (
        show(figure if abs(figure) > 1e-9 * size else 0.0) for figure in (min(figures), max(figures))
    )
    return low if low == high else f"{low} to {high}"


def _print_plan(model: Model, solution: Solution) -> None:
    """One table for each declaration, since each has its own states and actions."""
    stationary = model.objective.criterion == "average"
    entries = solution.plan(by_class=stationary and model.class_count <= _MOST_CLASSES_APART)
    order = "by state" if stationary else "by step"
    if model.objective.criterion == "discounted":
        # The plan is endless, and its last steps are bent by the place where it was cut.
        last = max(entry["t"] for entry in entries) // 2
        entries, order = [entry for entry in entries if entry["t"] <= last], f"by step, up to step {last}"
    print_heading(f"\nThe plan: arms that take each action, {order}.")
    by_declaration: dict[str, list[Row]] = {}
    for entry in entries:
        by_declaration.setdefault(entry["arm"].partition("[")[0], []).append(entry)
    for number, (name, own) in enumerate(by_declaration.items()):
        rows = _plan_rows(model, name, own)
        print(end="\n" if number else "")
        print_table(
            rows if stationary else _without_repeats(rows),
            most=max(_FEWEST_ROWS, MOST_ROWS // len(by_declaration)),
        )


def _plan_rows(model: Model, declaration: str, entries: list[Row]) -> list[Row]:
    """One row for each arm and state, or for each step, with a column for each action."""
    batches = [batch for batch in model.batches if batch.declaration.name == declaration]
    actions = dict.fromkeys(action for batch in batches for action in batch.actions)
    key = title = "t" if "t" in entries[0] else "state"
    if key == "state" and len(batches[0].variables) > 1:
        title = ",".join(batches[0].variables)
    arms: dict[tuple[object, object], dict[str, float]] = {}
    for entry in entries:
        by_action = arms.setdefault((entry["arm"], entry[key]), dict.fromkeys(actions, 0.0))
        by_action[entry["action"]] += entry["arms"]
    whole = all(abs(count - round(count)) < 1e-6 for row in arms.values() for count in row.values())
    return [
        {"arm": arm, title: where} | {action: _arms(count, whole) for action, count in by_action.items()}
        for (arm, where), by_action in arms.items()
    ]


def _arms(count: float, whole: bool) -> Figure | None:
    if not count:
        return None
    return Figure(f"{count:,.0f}" if whole else f"{count:,.2f}" if count >= 0.005 else "<0.01")


def _without_repeats(rows: list[Row]) -> list[Row]:
    """Consecutive steps that print alike become one row."""
    merged = []
    for _, alike in groupby(rows, lambda row: [show(row[key]) for key in row if key != "t"]):
        first, *later = alike
        merged.append(first | {"t": Figure(f"{first['t']}..{later[-1]['t']}")} if later else first)
    return merged
