"""What all plots share: their size, style, colours, legends and files.

A plot is as wide as a phone's screen, so that its text is legible there and only grows elsewhere.
"""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from wcmdp_dsl.errors import printable

WIDTH = 3.9
INK, MUTED, RULE, FAINT = "#1c2530", "#5b6673", "#aab3bd", "#e4e8ed"
ACCENT, WARM = "#004488", "#bb5566"
DASHED: dict[str, Any] = {"color": INK, "linestyle": (0, (4, 2.5)), "linewidth": 1.1}
"""For what cannot be passed: a limit, or the bound."""

FILLS = ("#d5dce4", ACCENT, "#eecc66", "#994455", "#6699cc", "#997700", "#ee99aa")
"""A pale grey, then Paul Tol's medium-contrast scheme: apart for colour-blind eyes, and in grey."""

# Paul Tol's high-contrast and muted colours. Markers and dashes tell lines apart where colours do not.
_LINE_COLOURS = (ACCENT, WARM, "#c7961a", "#44aa99", "#882255", "#6699cc", "#777777")
_MARKERS = "osD^vPX<>*"

_STYLE = {
    "font.size": 9,
    "text.color": INK,
    "text.parse_math": False,  # A user's label may hold dollar signs.
    "axes.edgecolor": RULE,
    "axes.labelcolor": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.axisbelow": True,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.titlepad": 4,
    "grid.color": FAINT,
    "xtick.color": RULE,
    "xtick.labelcolor": MUTED,
    "ytick.labelcolor": MUTED,
    "ytick.left": False,
    "ytick.major.pad": 1,
    "lines.markersize": 4.5,
    "legend.frameon": False,
    "legend.borderpad": 0,
    "legend.borderaxespad": 0.2,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.5,
    "svg.fonttype": "none",
    "svg.hashsalt": "rmabc",
    "pdf.fonttype": 42,
    "savefig.dpi": 200,
}
_UNDATED: dict[str, dict[str, Any]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_LEGEND_CHARACTERS, _LEGEND_ROW_HEIGHT = 54, 0.19


@contextmanager
def house_style() -> Iterator[None]:
    """The same look whatever the user's own matplotlib settings, which are put back afterwards."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        # Text stays text in an SVG, and the browser has fonts that matplotlib lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def new_plot(height: float = 2.4, width: float = WIDTH) -> tuple[Figure, Axes]:
    figure = Figure((width, height), layout="constrained")
    return figure, figure.subplots()


def encode(figure: Figure, form: str) -> bytes:
    """As png, svg or pdf. The same figure gives the same bytes."""
    file = io.BytesIO()
    figure.savefig(file, format=form, metadata=_UNDATED[form])
    return file.getvalue()


def label(value: object, most: int = 24) -> str:
    """A user's label on one line, with its middle left out if it is long."""
    text = printable(str(value))
    return text if len(text) <= most else f"{text[: most - most // 3 - 1]}…{text[-(most // 3) :]}"


def line_style(number: int) -> dict[str, Any]:
    cycle, colour = divmod(number, len(_LINE_COLOURS))
    return {
        "color": _LINE_COLOURS[colour],
        "marker": _MARKERS[number % len(_MARKERS)],
        "linestyle": ("-", ":", "-.")[cycle % 3],
    }


def ordered_fills(count: int) -> list[str]:
    """From light to dark, for things that have an order."""
    return [to_hex(colour) for colour in matplotlib.colormaps["YlGnBu"](np.linspace(0.16, 0.92, count))]


def add_legend(figure: Figure, handles: Sequence[Artist], names: Sequence[str]) -> None:
    """Above the plot, which keeps its height."""
    characters = _LEGEND_CHARACTERS * figure.get_figwidth() / WIDTH
    columns = int(np.clip(characters // (max(map(len, names)) + 5.5), 1, len(names)))
    if sum(len(name) + 5.5 for name in names) <= characters:
        columns = len(names)
    # A legend fills its columns first, and people read by rows.
    order = sorted(range(len(names)), key=lambda entry: entry % columns)
    legend = figure.legend(
        [handles[entry] for entry in order],
        [" "] * len(names),
        loc="outside upper left",
        ncols=columns,
        handlelength=1.0 if isinstance(handles[0], Patch) else 1.8,
    )
    # Set afterwards, since matplotlib may drop an entry whose label starts with an underscore.
    for text, entry in zip(legend.get_texts(), order, strict=True):
        text.set_text(names[entry])
    figure.set_figheight(figure.get_figheight() + _LEGEND_ROW_HEIGHT * np.ceil(len(names) / columns))


def add_fill_legend(figure: Figure, fills: Sequence[str], names: Sequence[str]) -> None:
    add_legend(figure, [Patch(facecolor=fill) for fill in fills], names)


def number_ticks(axis: Axis, most: int = 5, whole: bool = False, suffix: str = "") -> None:
    """Round numbers written out in full, with no offset or power of ten in a corner."""
    axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 2.5, 5, 10], integer=whole, min_n_ticks=1))
    axis.set_major_formatter(FuncFormatter(lambda value, _: _tick(value, axis) + suffix))


def log_ticks(axes: Axes, values: Sequence[float]) -> None:
    """A logarithmic x axis, marked at `values`."""
    axes.set_xscale("log")
    axes.set_xticks(values, [f"{value:,.10g}" for value in values])
    axes.xaxis.set_minor_locator(NullLocator())


def _tick(value: float, axis: Axis) -> str:
    low, high = axis.get_view_interval()
    if abs(value) < 1e-9 * abs(high - low):
        return "0"
    if not 1e-4 < max(abs(low), abs(high)) < 1e12:
        return f"{value:.9g}"
    marks = axis.get_majorticklocs()
    # All the marks of an axis have as many decimals as the finest needs.
    decimals = next((at for at in range(12) if np.allclose(marks.round(at), marks, 1e-12, 1e-13)), 12)
    return f"{value:,.{decimals}f}"
