"""The parts that a page is made of. All their text is plain, and is escaped when the page is laid out."""

from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.figure import Figure


class Panel(NamedTuple):
    title: str
    figure: Figure
    caption: str = ""


class Table(NamedTuple):
    """The first column names each row, and the others hold numbers."""

    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""


class Section(NamedTuple):
    anchor: str
    title: str
    paragraphs: Sequence[str]
    panels: Sequence[Panel] = ()
    table: Table | None = None
