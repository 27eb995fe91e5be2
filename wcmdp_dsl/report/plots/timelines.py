"""One run over time: where the arms are, what they do, and what they use."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from wcmdp_dsl.model import FloatArray, Model
from wcmdp_dsl.report.plots import canvas
from wcmdp_dsl.report.plots.actions import ActionKey
from wcmdp_dsl.report.plots.values import sorted_values, span
from wcmdp_dsl.report.trace import Trace

_MOST_BANDS = 8


def population(model: Model, trace: Trace, batch: int, variable: int) -> Figure:
    """A batch's arms by the value of one state variable. If there are many, neighbours share a band."""
    values, positions = sorted_values(model.batches[batch], variable)
    counts = trace.states[batch]
    if len(values) > _MOST_BANDS:  # The bands are spent on the range that the run reached.
        reached = positions[counts.any(axis=0)]
        values = values[reached.min() : reached.max() + 1]
        positions = np.clip(positions, reached.min(), reached.max()) - reached.min()
    width = -(-len(values) // _MOST_BANDS)
    names = [span(values[first : first + width]) for first in range(0, len(values), width)]
    banded = counts @ np.eye(len(names))[positions // width]
    return _bands(model, trace, banded, canvas.ordered_fills(len(names)), names)


def actions_over_time(model: Model, trace: Trace, key: ActionKey) -> Figure:
    actions = tuple(action for batch in model.batches for action in batch.actions)
    counts = np.concatenate(trace.actions, axis=1)
    names = tuple(dict.fromkeys(actions))
    counts, fills, labels = key.merged(names, counts @ np.equal.outer(actions, names))
    # The first action is usually to do nothing. On top, it leaves the axis to the others.
    return _bands(model, trace, np.roll(counts, -1, axis=1), fills[1:] + fills[:1], labels[1:] + labels[:1])


def budget_use(model: Model, trace: Trace, budgets: list[int]) -> Figure:
    figure = Figure((canvas.WIDTH, max(2.4, 0.5 + 0.72 * len(budgets))), layout="constrained")
    strips = figure.subplots(len(budgets), sharex=True, squeeze=False)[:, 0]
    edges = _edges(trace)
    steps = np.minimum(trace.times.astype(np.int64), len(model.budgets.lower) - 1)
    for axes, budget in zip(strips, budgets, strict=True):
        axes.stairs(trace.use[:, budget], edges, fill=True, color=canvas.FILLS[4])
        for _, limits in model.budgets.sides(budget):
            axes.stairs(limits[steps], edges, baseline=None, **canvas.DASHED)
        axes.set_title(canvas.label(model.budgets.names[budget], 40))
        axes.margins(y=0.12)
        canvas.number_ticks(axes.yaxis, 3 if len(budgets) > 1 else 5, whole=model.largest_uses[budget] >= 1)
    _time_axis(model, strips[-1], edges)
    handles = [Patch(facecolor=canvas.FILLS[4]), Line2D([], [], **canvas.DASHED)]
    canvas.add_legend(figure, handles, ["used", "limit"])
    return figure


def _bands(model: Model, trace: Trace, counts: FloatArray, fills: list[str], names: list[str]) -> Figure:
    """`counts` is (point, band)."""
    figure, axes = canvas.new_plot()
    edges, tops = _edges(trace), counts.cumsum(axis=1)
    # From the top band down, each over the last, so that no seam shows between them.
    for fill, top in zip(fills[::-1], tops.T[::-1], strict=True):
        axes.stairs(top, edges, fill=True, color=fill)
    axes.set_ylim(0, tops.max())
    canvas.number_ticks(axes.yaxis, whole=True)
    _time_axis(model, axes, edges)
    canvas.add_fill_legend(figure, fills, names)
    return figure


def _edges(trace: Trace) -> FloatArray:
    """Each point holds from half way to the one before until half way to the next."""
    spacing = trace.times[1] if len(trace.times) > 1 else 1.0
    return np.append(trace.times, trace.times[-1] + spacing) - spacing / 2


def _time_axis(model: Model, axes: Axes, edges: FloatArray) -> None:
    axes.set(xlim=edges[[0, -1]], xlabel="step" if model.clock_rate is None else "time")
    canvas.number_ticks(axes.xaxis, 6, whole=model.clock_rate is None)
