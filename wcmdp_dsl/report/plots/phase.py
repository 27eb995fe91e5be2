"""The phase plane of three-state arms: a point of the triangle is a mix of its corners' states."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from wcmdp_dsl.analysis.diagnostics import FluidPaths
from wcmdp_dsl.model import ArmBatch, FloatArray
from wcmdp_dsl.report.plots import canvas

_CORNERS = np.array([[0.0, 0.0], [1.0, 0.0], [0.5, np.sqrt(3) / 2]])
_PATHS_DRAWN, _STEPS_DRAWN, _LAST_STEPS = 14, 60, 12


def phase_plane(batch: ArmBatch, counts: FloatArray, fluid: tuple[str, FluidPaths] | None) -> Figure:
    """A run's `counts` (point, state), over a policy's name and fluid paths."""
    figure, axes = canvas.new_plot(3.5)
    _triangle(axes, batch)
    entries = _fluid_paths(axes, *fluid) if fluid else {}
    run = _in_plane(counts)
    entries["the simulated run"] = axes.plot(*run.T, ".", color=canvas.ACCENT, alpha=0.55, markersize=5)[0]
    canvas.add_legend(figure, list(entries.values()), list(entries))
    return figure


def _triangle(axes: Axes, batch: ArmBatch) -> None:
    for level in (0.25, 0.5, 0.75):
        for state in range(3):
            ends = np.roll([[level, 1 - level, 0], [level, 0, 1 - level]], state, axis=1)
            axes.plot(*(ends @ _CORNERS).T, color=canvas.FAINT, linewidth=0.7)
    axes.plot(*_CORNERS[[0, 1, 2, 0]].T, color=canvas.RULE, linewidth=0.9)
    for state, (side, rise) in enumerate((("left", -0.07), ("right", -0.07), ("center", 0.03))):
        x, y = _CORNERS[state]
        axes.text(x, y + rise, canvas.label(batch.describe_state(state), 22), ha=side)
    axes.set(xlim=(-0.02, 1.02), ylim=(-0.09, 0.94), aspect="equal")
    axes.set_axis_off()


def _fluid_paths(axes: Axes, policy: str, fluid: FluidPaths) -> dict[str, Line2D]:
    entries = {}
    for path in _in_plane(fluid.paths[:_PATHS_DRAWN, :_STEPS_DRAWN]):
        entries[f"{policy}'s paths"] = axes.plot(*path.T, color="#9db7d4", linewidth=0.7, alpha=0.8)[0]
    if fluid.ending == "cycles":
        tails = _in_plane(fluid.paths[:, -_LAST_STEPS:])
        widest = tails[np.ptp(tails, axis=1).sum(axis=1).argmax()]
        entries[f"{policy}'s cycle"] = axes.plot(*widest.T, color=canvas.WARM, linewidth=1.6, zorder=3)[0]
    (star,) = axes.plot(*_in_plane(fluid.fixed_point), "*", color=canvas.FILLS[2], markersize=11, zorder=4)
    star.set(markeredgecolor=canvas.INK, markeredgewidth=0.7)
    entries["the best mix"] = star
    return entries


def _in_plane(by_cell: FloatArray) -> FloatArray:
    """From (…, cell) to (…, 2), with the classes added up."""
    by_state = by_cell.reshape(*by_cell.shape[:-1], -1, 3).sum(axis=-2)
    return by_state / by_state.sum(axis=-1, keepdims=True) @ _CORNERS
