"""The value of a larger or smaller budget."""

import numpy as np
from matplotlib.figure import Figure

from wcmdp_dsl.model import Model
from wcmdp_dsl.report.curves import BudgetCurve
from wcmdp_dsl.report.plots import canvas
from wcmdp_dsl.report.wording import period, terms


def budget_values(model: Model, curves: list[BudgetCurve]) -> Figure:
    figure, axes = canvas.new_plot(2.6)
    axes.axvline(100, color=canvas.FAINT, linewidth=1)
    lines = []
    for number, (_, shares, bounds, _) in enumerate(curves):
        # Rounded, or a flat line would be magnified until the solver's tolerance showed.
        totals = np.round(np.array(bounds) / model.reward_scale, 8) * model.reward_scale * model.arms
        face = "none" if number else "auto"
        lines += axes.plot(100 * np.array(shares), totals, markerfacecolor=face, **canvas.line_style(number))
    axes.set(xlabel="limit, as a share of the present one", ylabel=f"{terms(model).noun} {period(model)}")
    axes.grid(axis="y")
    canvas.number_ticks(axes.xaxis, suffix="%")
    canvas.number_ticks(axes.yaxis)
    canvas.add_legend(figure, lines, [canvas.label(model.budgets.names[curve.budget]) for curve in curves])
    return figure
