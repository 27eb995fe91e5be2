"""Policies against the bound, with their 95% intervals."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wcmdp_dsl.api.simulating import Comparison
from wcmdp_dsl.model import FloatArray, Model
from wcmdp_dsl.report.plots import canvas
from wcmdp_dsl.report.wording import period, terms
from wcmdp_dsl.simulation import Result

_LOG_SPREAD = 20


def ranking(comparison: Comparison, marked: Result | None = None, width: float = canvas.WIDTH) -> Figure:
    """The best on top, per arm. With a report's `marked` result, the rest are grey and values are totals."""
    model = comparison.model
    arms = model.arms if marked else 1
    results = best_first(comparison)
    figure, axes = canvas.new_plot((0.75 if marked else 1.2) + 0.3 * len(results), width)
    for row, result in enumerate(results):
        colour = canvas.ACCENT if marked in (None, result) else "#7d8894"
        spread = arms * (result.ci95 or 0.0)
        axes.errorbar(arms * result.mean, row, xerr=spread, fmt="o", color=colour, capsize=3, markersize=5.5)
    bound = axes.axvline(arms * comparison.bound, **canvas.DASHED)
    axes.set_yticks(range(len(results)), [canvas.label(name, 26) for name in short_names(results)])
    axes.set(ylim=(max(len(results), 1) - 0.5, -0.5), xlabel=_value_label(model, per_arm=not marked))
    axes.grid(axis="y")
    canvas.number_ticks(axes.xaxis, 4 if marked else 6)
    canvas.add_legend(figure, [bound], [_bound_label(model)])
    return figure


def sweep(name: str, values: Sequence[str], comparisons: Sequence[Comparison], width: float) -> Figure:
    """Each policy's value per arm as the param `name` takes `values`. A line skips where it was not run."""
    figure, axes = canvas.new_plot(0.6 * width, width)
    positions = _place_values(axes, values)
    order = np.argsort(positions)
    positions, ordered = positions[order], [comparisons[at] for at in order]
    by_policy = [{result.policy: result for result in comparison.results} for comparison in ordered]
    policies = list(dict.fromkeys(policy for results in by_policy for policy in results))
    lines = axes.plot(positions, [comparison.bound for comparison in ordered], marker="_", **canvas.DASHED)
    for number, policy in enumerate(policies):
        results = [at_value.get(policy) for at_value in by_policy]
        means = [result.mean if result else math.nan for result in results]
        spreads = [(result and result.ci95) or 0.0 for result in results]
        lines.append(axes.errorbar(positions, means, spreads, capsize=2, **canvas.line_style(number))[0])
    model = ordered[0].model
    axes.set(xlabel=canvas.label(name, 40), ylabel=_value_label(model, per_arm=True))
    axes.grid(axis="y")
    canvas.number_ticks(axes.yaxis)
    canvas.add_legend(figure, lines, ["bound", *(canvas.label(policy, 36) for policy in policies)])
    return figure


def gap_by_size(model: Model, results: Mapping[int, Result], name: str) -> Figure:
    """As a percentage of the bound if that is positive at every size, and otherwise per arm.

    The point of `model` is ringed, and called `name`.
    """
    relative = all(result.bound > 1e-6 * model.reward_scale for result in results.values())
    units = np.array([result.bound / 100 if relative else 1.0 for result in results.values()])
    gaps = model.objective.sign * np.array([result.bound - result.mean for result in results.values()])
    gaps = np.where(np.abs(gaps) > 1e-9 * model.reward_scale, gaps, 0.0) / units
    spreads = np.array([result.ci95 or 0.0 for result in results.values()]) / units
    figure, axes = canvas.new_plot()
    sizes = list(results)
    axes.axhline(0, **canvas.DASHED)
    axes.errorbar(sizes, gaps, np.where(spreads > 1e-9, spreads, 0.0), capsize=3, **canvas.line_style(0))
    own = axes.plot(model.arms, gaps[sizes.index(model.arms)], "o", ms=12, mfc="none", color=canvas.WARM)
    canvas.log_ticks(axes, sizes)
    axes.set(xlabel="arms", ylabel="gap, as a share of the bound" if relative else "gap per arm")
    axes.margins(x=0.08, y=0.1)
    if relative:  # A gap that is all noise should look small.
        axes.set_ylim(top=max(axes.get_ylim()[1], 1.0))
    axes.grid(axis="y")
    canvas.number_ticks(axes.yaxis, suffix="%" if relative else "")
    canvas.add_legend(figure, own, [name])
    return figure


def best_first(comparison: Comparison) -> list[Result]:
    return sorted(comparison.results, key=lambda result: -comparison.model.objective.sign * result.mean)


def short_names(results: Sequence[Result]) -> list[str]:
    """Without their options, unless it takes those to tell them apart."""
    short = [result.policy.partition("(")[0] for result in results]
    return [name if short.count(name) == 1 else r.policy for name, r in zip(short, results, strict=True)]


def _value_label(model: Model, per_arm: bool) -> str:
    return f"{terms(model).noun}{' per arm' * per_arm} {period(model)}"


def _bound_label(model: Model) -> str:
    return f"the bound: no policy {terms(model).verb}s {terms(model).better}"


def _place_values(axes: Axes, values: Sequence[str]) -> FloatArray:
    """Numbers go on a scale, logarithmic if they are far apart. Other values are evenly spaced."""
    try:
        numbers = np.array([float(value) for value in values])
    except ValueError:
        axes.set_xticks(range(len(values)), [canvas.label(value, 60 // len(values) + 4) for value in values])
        return np.arange(len(values), dtype=np.float64)
    if 0 < _LOG_SPREAD * numbers.min() <= numbers.max():
        canvas.log_ticks(axes, numbers.tolist())
    else:
        canvas.number_ticks(axes.xaxis, 8, whole=bool((numbers == numbers.round()).all()))
    return numbers
