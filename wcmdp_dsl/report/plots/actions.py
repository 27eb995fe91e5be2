"""Which action each state gets."""

from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from wcmdp_dsl.model import ArmBatch, FloatArray, Model, Value
from wcmdp_dsl.report.plots.canvas import FILLS, MUTED, RULE, add_fill_legend, label, new_plot
from wcmdp_dsl.report.plots.values import sorted_values, span

_MOST_BARS, _MOST_GRID_SIDE, _MOST_COLUMNS, _MOST_TICKS = 14, 25, 60, 11


class ActionKey(NamedTuple):
    """A colour for each action, the same in every plot. Past the last colour, neighbours share one."""

    fills: dict[str, str]

    @classmethod
    def of(cls, model: Model) -> "ActionKey":
        actions = list(dict.fromkeys(action for batch in model.batches for action in batch.actions))
        first, *rest = actions
        groups = np.array_split(np.arange(len(rest)), len(FILLS) - 1)
        shared = {rest[at]: fill for group, fill in zip(groups, FILLS[1:], strict=True) for at in group}
        return cls({first: FILLS[0], **shared})

    def merged(self, actions: tuple[str, ...], counts: FloatArray) -> tuple[FloatArray, list[str], list[str]]:
        """Add `counts` (…, action) up by colour. Gives them, the colours and their names."""
        by_fill: dict[str, list[int]] = {}
        for number, action in enumerate(actions):
            by_fill.setdefault(self.fills[action], []).append(number)
        sums = np.stack([counts[..., group].sum(axis=-1) for group in by_fill.values()], axis=-1)
        return sums, list(by_fill), [span([actions[at] for at in group]) for group in by_fill.values()]


def actions_by_state(batch: ArmBatch, taken: FloatArray, key: ActionKey) -> tuple[Figure, str]:
    """Draw `taken` (state, action) in the way that suits the states, and say how to read it."""
    counts, fills, names = key.merged(batch.actions, taken)
    sides = [len(sorted_values(batch, variable)[0]) for variable in range(len(batch.variables))]
    if len(batch.states) > _MOST_BARS and len(sides) == 1:
        figure = _columns(batch, counts, fills)
        reading = "Each column is split among the actions. A gap is a state that no arm reached."
    elif len(batch.states) > _MOST_BARS and len(sides) == 2 and max(sides) <= _MOST_GRID_SIDE:
        figure = _grid(batch, counts, fills)
        reading = "Each square is a state, split among the actions. A dot is a state that no arm reached."
    else:
        figure = _bars(batch, counts, fills)
        reading = (
            "Each bar shows what the arms in one state do. On its right is the share of arms in that state."
        )
        if len(batch.states) > _MOST_BARS:
            reading += f" Of the {len(batch.states):,} states, these are the most common."
    add_fill_legend(figure, fills, names)
    return figure, reading


def _bars(batch: ArmBatch, counts: FloatArray, fills: list[str]) -> Figure:
    visits = counts.sum(axis=1)
    states = np.sort(np.argsort(-visits, kind="stable")[:_MOST_BARS])
    states = states[visits[states] > 0] if len(visits) > _MOST_BARS else states
    figure, axes = new_plot(0.55 + min(0.42, 2.4 / len(states) + 0.03) * len(states))
    rows, most = np.arange(len(states)), int(11 * figure.get_figheight())
    for fill, left, width in zip(fills, *_stacked(counts[states]), strict=True):
        axes.barh(rows, width, 0.72, left, color=fill)
    for row in rows[visits[states] == 0]:
        axes.text(0.01, row, "never reached", color=MUTED, va="center", style="italic")
    axes.set_yticks(rows, [label(batch.state_label(state), 20) for state in states])
    axes.set_xticks([0, 0.5, 1], ["none", "half", "all"])
    axes.set(xlim=(0, 1), ylim=(len(states) - 0.5, -0.5), ylabel=label(", ".join(batch.variables), most))
    if len(axes.get_ylabel()) <= 2:  # On its side, a letter or two would not read as a name.
        axes.set(ylabel="", yticklabels=[label(batch.describe_state(state)) for state in states])
    shares = axes.secondary_yaxis("right")
    shares.set_yticks(rows, [_share(share) for share in visits[states] / visits.sum()])
    shares.tick_params(length=0, pad=4)
    shares.spines["right"].set_visible(False)
    return figure


def _columns(batch: ArmBatch, counts: FloatArray, fills: list[str]) -> Figure:
    values, positions = sorted_values(batch, 0)
    width = -(-len(values) // _MOST_COLUMNS)
    binned = np.zeros((-(-len(values) // width), len(fills)))
    np.add.at(binned, positions // width, counts)
    figure, axes = new_plot()
    edges = np.minimum(np.arange(len(binned) + 1) * width, len(values)) - 0.5
    for fill, bottom, height in zip(fills, *_stacked(binned), strict=True):
        axes.stairs(bottom + height, edges, baseline=bottom, fill=True, color=fill)
    axes.set_xticks(*_some_ticks(values, 40))
    axes.set_yticks([0, 0.5, 1], ["none", "half", "all"])
    axes.set(xlim=edges[[0, -1]], ylim=(0, 1), xlabel=label(batch.variables[0]))
    return figure


def _grid(batch: ArmBatch, counts: FloatArray, fills: list[str]) -> Figure:
    (across, columns), (up, rows) = sorted_values(batch, 0), sorted_values(batch, 1)
    unseen = counts.sum(axis=1) == 0
    across, up = across[: columns[~unseen].max() + 2], up[: rows[~unseen].max() + 2]
    figure, axes = new_plot(float(np.clip(0.6 + 3.2 * len(up) / len(across), 1.6, 3.3)))
    for fill, left, width in zip(fills, *_stacked(counts), strict=True):
        some = width > 0
        axes.barh(rows[some], 0.9 * width[some], 0.88, (columns - 0.45 + 0.9 * left)[some], color=fill)
    axes.plot(columns[unseen], rows[unseen], ".", color=RULE, markersize=2.5)
    axes.set_xticks(*_some_ticks(across, 44))
    axes.set_yticks(*_some_ticks(up, 200))
    axes.set(xlim=(-0.5, len(across) - 0.5), ylim=(-0.6, len(up) - 0.5))
    axes.set(xlabel=label(batch.variables[0]), ylabel=label(batch.variables[1]))
    return figure


def _stacked(counts: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Where each part of a whole (row, part) starts, and its share: both (part, row)."""
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    return (shares.cumsum(axis=1) - shares).T, shares.T


def _some_ticks(values: list[Value], characters: int) -> tuple[list[int], list[str]]:
    """Every so many of `values`, as many as fit in so many `characters`."""
    names = [label(value, 12) for value in values]
    fitting = min(_MOST_TICKS, characters // (max(map(len, names)) + 2))
    stride = next(s for p in range(7) for s in (10**p, 2 * 10**p, 5 * 10**p) if len(names) <= s * fitting)
    return list(range(0, len(names), stride)), names[::stride]


def _share(share: float) -> str:
    return "" if share == 0 else "<1%" if share < 0.005 else f"{share:.0%}"
