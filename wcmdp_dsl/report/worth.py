"""The sections on what the policy, more arms and larger budgets are worth."""

import numpy as np

from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.model import FloatArray
from wcmdp_dsl.report.curves import by_weight
from wcmdp_dsl.report.layout import Panel, Section, Table
from wcmdp_dsl.report.plots import policies
from wcmdp_dsl.report.plots.budgets import budget_values
from wcmdp_dsl.report.rivals import OBVIOUS_RULE
from wcmdp_dsl.report.study import Study
from wcmdp_dsl.report.wording import describe_runs, figure, percent, period, terms
from wcmdp_dsl.tabular import show

_MOST_BUDGET_ROWS = 10
_RANKS = "serves arms in a fixed order of priority"
_MEANINGS = {
    OBVIOUS_RULE: "takes what is best now and settles ties by the next step",
    "random": "chooses by lot within the budgets",
    "whittle": _RANKS,
    "greedy_index": _RANKS,
    "lp_priority": _RANKS,
}


def policies_section(study: Study) -> Section:
    model, comparison = study.model, study.comparison
    roles = {OBVIOUS_RULE: " (obvious\u00a0rule)", study.result.policy: " (this\u00a0policy)"}
    size = model.arms * max(abs(comparison.bound), abs(study.result.mean))
    results = policies.best_first(comparison)
    rows = [
        [
            name + roles.get(result.policy, ""),
            figure(model.arms * result.mean, size),
            figure(model.arms * result.ci95, size, up=True) if result.ci95 else "",
            "" if result.share is None else _share(result.share),
        ]
        for name, result in zip(policies.short_names(results), results, strict=True)
    ]
    paragraphs = [
        "The bound is the best that could be done if each budget had to hold only on average. A real policy "
        "must keep the budgets every time, so none can beat the bound, and even the best may fall short.",
        _on_runs(study),
        *(f"{policy} has no result: {reason}." for policy, reason in comparison.skipped),
    ]
    caption = (
        "" if study.result.ci95 is None else "Whiskers are 95% intervals, where they are wide enough to see."
    )
    panel = Panel(
        "Policies against the bound", policies.ranking(comparison, model.arms, study.result), caption
    )
    meanings = "; ".join(f"{r.policy} {_MEANINGS[r.policy]}" for r in results if r.policy in _MEANINGS)
    table = Table(["policy", terms(model).noun, "± 95%", "of bound"], rows, meanings and f"Here {meanings}.")
    return Section("policies", "How it compares", paragraphs, [panel], _without_empty_columns(table))


def size_section(study: Study) -> Section | None:
    model = study.model
    if len(study.by_size) < 2 or not len(model.budgets):
        return None
    sampled = min(study.by_size) / model.arms * min(batch.counts.min() for batch in model.batches) < 1
    paragraphs = [
        "The gap is how far the policy falls short of the bound. With few arms, chance often leaves a budget "
        "short or idle, which the bound ignores. With many, chance evens out, and a good policy's gap tends "
        "to zero.",
        "Here the numbers of arms and all the limits are scaled together, and each size has its own bound."
        + " The smaller sizes are samples of the arms." * bool(sampled and model.class_count > 1),
    ]
    names = {result.compiled_as.partition("(")[0]: None for result in study.by_size.values()}
    caption = f"From left to right, the policies are {', then '.join(names)}. " if len(names) > 1 else ""
    excess = max(model.objective.sign * (result.mean - result.bound) for result in study.by_size.values())
    if excess > 1e-9 * model.reward_scale:
        caption += "A point below zero is the noise of the simulation."
    own = "this model" if study.simulated is model else "the sample"
    plot = policies.gap_by_size(study.simulated, study.by_size, own)
    panel = Panel("The gap against the number of arms", plot, caption)
    return Section("size", "With more or fewer arms", paragraphs, [panel])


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


def _on_runs(study: Study) -> str:
    model, effort = study.model, study.effort
    others = [
        f", but {policy} in {describe_runs(model, own)}"
        for policy, own in study.rivals.efforts.items()
        if own != effort
    ]
    exact = " This policy's figure is not from those runs: it is exact." * study.is_optimal
    return f"Each policy was simulated in {describe_runs(model, effort)}{''.join(others)}.{exact}"


def _share(share: float) -> str:
    """With a second decimal where the first would hide a gap."""
    return f"{share:,.{2 if 1e-9 < abs(1 - share) < 1e-3 else 1}%}"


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
        # At a kink one more unit is worth less than the plan's own price, and may be impossible.
        higher = relaxation.price_range.higher[0]
        return np.where(np.isfinite(higher), higher, prices[0])
    if discount == 1:
        return prices.sum(axis=0)
    # A discounted plan is cut off once it has settled, and the guide's last prices hold from there on.
    return prices.sum(axis=0) + relaxation.guide.prices[-1] * discount ** len(prices) / (1 - discount)


def _limit(comparison: str, by_step: FloatArray) -> str:
    ends = dict.fromkeys(show(float(end)) for end in (by_step.min(), by_step.max()))
    return f"{ {'<=': '≤', '>=': '≥', '==': '='}[comparison] } {' to '.join(ends)}"


def _without_empty_columns(table: Table) -> Table:
    kept = [at for at in range(len(table.columns)) if any(row[at] for row in table.rows)]
    rows = [[row[at] for at in kept] for row in table.rows]
    return Table([table.columns[at] for at in kept], rows, table.caption)
