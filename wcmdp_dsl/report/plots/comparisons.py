"""The figure of `compare --plot`."""

from collections.abc import Sequence

import matplotlib.style

from wcmdp_dsl.api.simulating import Comparison
from wcmdp_dsl.report.plots import canvas, policies

_WIDTH = 5.6
# A file has no page around it to give it margins.
_MARGINS = {
    "figure.constrained_layout.w_pad": 0.15,
    "figure.constrained_layout.h_pad": 0.08,
    "legend.borderaxespad": 1.1,
}


def comparison_file(
    comparisons: Sequence[Comparison], param: str | None, values: Sequence[str], form: str
) -> bytes:
    """One comparison, or one for each of a swept `param`'s `values`, as png, svg or pdf."""
    with canvas.house_style(), matplotlib.style.context(_MARGINS):
        if param is None:
            figure = policies.ranking(comparisons[0], width=_WIDTH)
        else:
            figure = policies.sweep(param, values, comparisons, _WIDTH)
        title = f"{canvas.label(comparisons[0].model.name, 40)}: simulated values, with 95% intervals"
        figure.supxlabel(title, x=0.975, ha="right", color=canvas.MUTED, fontsize=8)
        return canvas.encode(figure, form)
