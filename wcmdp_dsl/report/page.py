"""Lays a study out as one HTML page that needs no other file, no script and no network."""

import re
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

import jinja2
from markupsafe import Markup
from matplotlib.figure import Figure
from pygments import highlight
from pygments.formatters import HtmlFormatter

from wcmdp_dsl import progress
from wcmdp_dsl.errors import counted, printable
from wcmdp_dsl.report import behaviour, gaps, prices
from wcmdp_dsl.report.effort import is_large
from wcmdp_dsl.report.plots.canvas import encode, house_style
from wcmdp_dsl.report.study import Study
from wcmdp_dsl.report.wording import arm_names, describe_runs, period
from wcmdp_dsl.tabular import show
from wcmdp_dsl.version import __version__
from wcmdp_grammar.highlighting import WcLexer

_SECTIONS = (
    behaviour.actions_section,
    behaviour.time_section,
    gaps.policies_section,
    gaps.size_section,
    prices.budgets_section,
    behaviour.phase_section,
)
_MOST_SOURCE_CHARACTERS = 30_000


class _Drawing(NamedTuple):
    view_box: str
    content: Markup


def render_page(study: Study, definitions: Sequence[str] = ()) -> str:
    """`definitions` are the `NAME=EXPR` that replaced params of the model's text."""
    model, numbers = study.model, count()
    source = model.source or ""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters.update(show=show, counted=counted, drawn=lambda plot: _drawn(plot, next(numbers)))
    with progress.stage("Drawing"), house_style():
        return environment.get_template("page.html").render(
            study=study,
            model=model,
            answer=study.answer,
            period=period(model),
            arm_names=arm_names(model),
            runs=describe_runs(model, study.effort),
            short_runs=is_large(study.simulated) and model.objective.criterion == "average",
            sections=[section for make in _SECTIONS if (section := make(study))],
            definitions=definitions,
            source=_highlighted(source[:_MOST_SOURCE_CHARACTERS]),
            characters_left_out=max(0, len(source) - _MOST_SOURCE_CHARACTERS),
            version=__version__,
        )


def _drawn(figure: Figure, number: int) -> _Drawing:
    """The inside of the figure's SVG, with ids that no other drawing on the page has."""
    svg = encode(figure, "svg").decode()
    view_box = re.findall(r'viewBox="([^"]+)"', svg)[0]
    content = svg[svg.index("<g ") : svg.rindex("</svg>")]

    def with_own_ids(tag: re.Match[str]) -> str:
        return re.sub(r'( id="|href="#|url\(#)', rf"\1plot{number}-", tag[0])

    # Only tags are touched. Users' labels lie between them, escaped by matplotlib.
    return _Drawing(view_box, Markup(re.sub(r"<[^>]*>", with_own_ids, content)))


def _highlighted(source: str) -> Markup:
    text = "\n".join(printable(line.expandtabs(4)) for line in source.splitlines())
    return Markup(highlight(text, WcLexer(), HtmlFormatter(nowrap=True)) if text else "")
