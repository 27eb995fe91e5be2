"""The section on what a larger budget is worth."""

import numpy as np

from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.model import FloatArray
from wcmdp_dsl.report.curves import by_weight
from wcmdp_dsl.report.layout import Panel, Section, Table
from wcmdp_dsl.report.plots.budgets import budget_values
from wcmdp_dsl.report.study import Study
from wcmdp_dsl.report.wording import figure, percent, period
from wcmdp_dsl.tabular import show

_MOST_BUDGET_ROWS = 10


def budgets_section(study: Study) -> Section | None:
    model = study.model
    if not len(model.budgets):
        return None
    gain = "add to the reward" if model.objective.sense == "maximize" else "take off the cost"
    when = period(model) if model.objective.criterion == "average" else "if it were given at every step"
    paragraphs = [
        _best_change(study),
        f"A budget's price is what one more unit of its limit would {gain}, {when}. A price of 0 means "
        "that more would not help, and a negative one that a lower limit would.",
        "Prices and curves are those of the bound. A price holds only for small changes."
        + " Where a curve has a corner at 100%, the price lies between its two slopes."
        * (model.objective.criterion != "average"),
    ]
    panels = []
    if study.budget_curves:
        caption = "One limit changes at a time."
        if len(study.budget_curves) < len(model.budgets):
            caption += " Only the budgets that matter most are drawn."
        if any(curve.cut_short for curve in study.budget_curves):
            caption += " A line ends early where no plan was found that keeps the budgets."
        panels = [Panel("The bound as a limit changes", budget_values(model, study.budget_curves), caption)]
    return Section("budgets", "What a larger budget is worth", paragraphs, panels, _budget_table(study))


def _best_change(study: Study) -> str:
    """Which of the smallest changes that the curves tried would do most for the bound."""
    model, bound, changes = study.model, study.relaxation.bound, []
    for budget, shares, bounds, _ in study.budget_curves:
        here = shares.index(1.0)
        changes += [
            (model.objective.sign * (bounds[at] - bound), shares[at] - 1, model.budgets.names[budget])
            for at in (here - 1, here + 1)
            if 0 <= at < len(shares)
        ]
    gain, change, name = max(changes, default=(0.0, 0.0, ""))
    if gain <= 1e-6 * model.reward_scale:
        return ""
    share = f" ({percent(gain / bound)})" if bound > gain else ""
    return (
        f"{'Raising' if change > 0 else 'Lowering'} the limit on {name} by {percent(abs(change))} would "
        f"improve the bound by {figure(gain * model.arms, bound * model.arms)}{share}."
    )


def _budget_table(study: Study) -> Table:
    model, budgets = study.model, study.model.budgets
    prices = _lasting_prices(study.relaxation)
    prices = np.where(np.abs(prices) * model.largest_uses > 1e-7 * model.reward_scale, prices, 0.0)
    rows = [
        [
            budgets.names[budget],
            ", ".join(_limit(sign, limits) for sign, limits in budgets.sides(budget)),
            figure(study.trace.use[:, budget].mean()),
            show(float(study.trace.use[:, budget].max())),
            figure(prices[budget]),
        ]
        for budget in sorted(by_weight(study.relaxation)[:_MOST_BUDGET_ROWS])
    ]
    caption = "The mean and the peak are of its use in a simulated run."
    if len(rows) < len(budgets):
        caption += f" These are the {len(rows)} budgets that matter most, of {len(budgets):,}."
    return Table(["budget", "limit", "mean", "peak", "price"], rows, caption)


def _lasting_prices(relaxation: Relaxation) -> FloatArray:
    """(budget,) What one more unit at every step would gain."""
    model, prices = relaxation.model, relaxation.prices
    discount = model.objective.discount
    if model.objective.criterion == "average":
        return relaxation.price_range.higher[0]
    if discount == 1:
        return prices.sum(axis=0)
    # A discounted plan is cut off once it has settled, and the guide's last prices hold from there on.
    return prices.sum(axis=0) + relaxation.guide.prices[-1] * discount ** len(prices) / (1 - discount)


def _limit(comparison: str, by_step: FloatArray) -> str:
    ends = dict.fromkeys(show(float(end)) for end in (by_step.min(), by_step.max()))
    return f"{ {'<=': '≤', '>=': '≥', '==': '='}[comparison] } {' to '.join(ends)}"
