"""A controller in a few plain facts, for its README and for notebooks."""

from html import escape

from wcmdp_dsl.errors import listing
from wcmdp_dsl.model import Model
from wcmdp_dsl.runtime.recipe import Recipe
from wcmdp_dsl.tabular import NO_MATHEMATICS


def facts(model: Model, recipe: Recipe) -> dict[str, str]:
    budgets = [model.budgets.describe(budget) for budget in range(len(model.budgets))]
    varying = " (at step 0)" if len(model.budgets.lower) > 1 else ""
    return {
        "Model": model.name,
        "Objective": str(model.objective),
        "Arms": f"{model.arms:,}",
        "Budgets": listing(budgets) + varying or "none",
        "Policy": _with_reason(recipe.policy, recipe.policy_reason),
        "Solver": _with_reason(recipe.solver, recipe.solver_reason) if recipe.solver else "none is needed",
        **_certified(model, recipe),
    }


def as_html(model: Model, recipe: Recipe) -> str:
    cell = 'style="text-align: left"'
    rows = (
        f"<tr><th {cell}>{name}</th><td {cell}>{escape(fact)}</td></tr>"
        for name, fact in facts(model, recipe).items()
    )
    return f'<table class="{NO_MATHEMATICS}"><caption>Controller</caption>{"".join(rows)}</table>'


def _with_reason(choice: object, reason: str) -> str:
    return f"{choice}: {reason}" if reason else str(choice)


def _certified(model: Model, recipe: Recipe) -> dict[str, str]:
    certificate = recipe.certificate
    period = (
        " per unit of time" if model.clock_rate else " per step" * (model.objective.criterion == "average")
    )
    best = "earn more" if model.objective.sense == "maximize" else "cost less"
    start = "" if model.objective.criterion == "average" else ", from the model's start"
    certified = {"Bound": f"{certificate.bound:.6g} per arm{period}{start}; no policy can {best} on average"}
    if certificate.value is None:
        return certified | {"This policy": "not measured; rmabc simulate estimates its value"}
    interval = f" ± {certificate.ci95:.2g} (95% interval)" if certificate.ci95 else ""
    method = f", from {certificate.method}" if certificate.method else ""
    certified["This policy"] = f"{certificate.value:.6g}{interval}{method}"
    if (gain := certificate.possible_gain) is not None:
        share = f", or {gain / abs(certificate.bound):.2%} of the bound" if certificate.bound else ""
        room = f"at most {gain:.3g} per arm{period}{share}"
        certified["Room to improve"] = room if gain else "none: this policy is optimal"
    return certified
