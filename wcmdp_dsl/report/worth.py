"""The sections on what the policy, more arms and larger budgets are worth."""

import numpy as np

from wcmdp_dsl.report.curves import by_weight
from wcmdp_dsl.report.layout import Panel, Section, Table
from wcmdp_dsl.report.plots import policies
from wcmdp_dsl.report.plots.budgets import budget_values
from wcmdp_dsl.report.study import OBVIOUS_RULE, Study
from wcmdp_dsl.report.wording import describe_runs, figure, period, terms
from wcmdp_dsl.tabular import show

_MOST_BUDGET_ROWS = 10


def policies_section(study: Study) -> Section:
    model, comparison = study.model, study.comparison
    roles = {OBVIOUS_RULE: " (the obvious rule)", study.result.policy: " (this policy)"}
    size = model.arms * max(abs(comparison.bound), abs(study.result.mean))
    rows = [
        [
            result.policy + roles.get(result.policy, ""),
            figure(model.arms * result.mean, size),
            "" if result.ci95 is None else figure(model.arms * result.ci95, size, up=True),
            "" if result.share is None else f"{result.share:,.1%}",
        ]
        for result in policies.best_first(comparison)
    ]
    paragraphs = [
        "The bound is the best that could be done if each budget had to hold only on average. A real policy must "
        "keep the budgets every time, so none can beat the bound, and even the best may fall short of it.",
        f"Each policy was simulated in {describe_runs(model, comparison.effort)}.",
        *(f"{policy} has no result: {reason}." for policy, reason in comparison.skipped),
    ]
    caption = (
        "" if study.result.ci95 is None else "Whiskers are 95% intervals, where they are wide enough to see."
    )
    panel = Panel(
        "Policies against the bound", policies.ranking(comparison, model.arms, study.result), caption
    )
    table = _without_empty_columns(Table(["policy", terms(model).noun, "± 95%", "of bound"], rows))
    return Section("policies", "How it compares", paragraphs, [panel], table)


def size_section(study: Study) -> Section | None:
    model = study.model
    if len(study.by_size) < 2 or not len(model.budgets):
        return None
    sampled = min(study.by_size) / model.arms * min(batch.counts.min() for batch in model.batches) < 1
    paragraphs = [
        "The gap is how far the policy falls short of the bound. With few arms, chance often leaves a budget short "
        "or idle, which the bound ignores. With many, chance evens out, and a good policy's gap tends to zero.",
        "Here the numbers of arms and all the limits are scaled together, and each size has its own bound."
        + " The smaller sizes are samples of the arms." * bool(sampled and model.class_count > 1),
    ]
    panel = Panel("The gap against the number of arms", policies.gap_by_size(model, study.by_size))
    return Section("size", "With more or fewer arms", paragraphs, [panel])


def budgets_section(study: Study) -> Section | None:
    model = study.model
    if not len(model.budgets):
        return None
    gain = "add to the reward" if model.objective.sense == "maximize" else "take off the cost"
    when = period(model) if model.objective.criterion == "average" else "if it were given at every step"
    paragraphs = [
        f"A budget's price is what one more unit of its limit would {gain}, {when}. A price of 0 means that more "
        "would not help, and a negative one that a lower limit would.",
        "Prices and curves are those of the bound. A price holds only for small changes.",
    ]
    panels = []
    if study.budget_curves:
        caption = "One limit changes at a time."
        if any(curve.cut_short for curve in study.budget_curves):
            caption += " A line ends early where no plan was found that keeps the budgets."
        panels = [Panel("The bound as a limit changes", budget_values(model, study.budget_curves), caption)]
    return Section("budgets", "What a larger budget is worth", paragraphs, panels, _budget_table(study))


def _budget_table(study: Study) -> Table:
    model, budgets = study.model, study.model.budgets
    prices = study.relaxation.prices.sum(axis=0)
    prices = np.where(np.abs(prices) * model.largest_uses > 1e-7 * model.reward_scale, prices, 0.0)
    rows = [
        [
            budgets.names[budget],
            ", ".join(_limit(sign, limits) for sign, limits in budgets.sides(budget)),
            figure(study.trace.use[:, budget].mean()),
            figure(prices[budget]),
        ]
        for budget in sorted(by_weight(study.relaxation)[:_MOST_BUDGET_ROWS])
    ]
    caption = "Use is the mean over the run shown above."
    if len(rows) < len(budgets):
        caption += f" These are the {len(rows)} budgets that matter most, of {len(budgets):,}."
    return Table(["budget", "limit", "use", "price"], rows, caption)


def _limit(comparison: str, by_step: np.ndarray) -> str:
    ends = dict.fromkeys(show(float(end)) for end in (by_step.min(), by_step.max()))
    return f"{ {'<=': '≤', '>=': '≥', '==': '='}[comparison] } {' to '.join(ends)}"


def _without_empty_columns(table: Table) -> Table:
    kept = [at for at in range(len(table.columns)) if any(row[at] for row in table.rows)]
    return Table([table.columns[at] for at in kept], [[row[at] for at in kept] for row in table.rows])
