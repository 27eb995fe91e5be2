"""Prints results. Users' labels are never read as markup, and colour appears only on a terminal."""

import json
import os
import shutil
import sys
import textwrap
from collections.abc import Mapping, Sequence

from wcmdp_dsl.errors import printable
from wcmdp_dsl.tabular import Row, show

MOST_ROWS = 40


class Figure(str):
    """A number that is already written out, and is still to be aligned as a number."""


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def print_heading(text: str) -> None:
    """A leading line break sets the heading off from what came before."""
    print("\n" * text.startswith("\n") + _bold(printable(text.removeprefix("\n"))))


def print_facts(facts: Mapping[str, str]) -> None:
    """Each name, with its text wrapped beside it."""
    width = max(map(len, facts), default=0) + 2
    for name, text in facts.items():
        lines = textwrap.wrap(
            printable(text),
            max(_line_width() - width - 2, 30),
            break_long_words=False,
            break_on_hyphens=False,
        )
        print(f"  {printable(name):<{width}}" + f"\n{'':{width + 2}}".join(lines))


def print_table(rows: Sequence[Row], most: int | None = MOST_ROWS) -> None:
    """Rows under their keys. Columns of numbers are aligned on the right."""
    shown = rows[:most]
    columns = []
    for key in dict.fromkeys(key for row in shown for key in row):
        values = [row.get(key) for row in shown]
        cells = [printable(show(value)) for value in (key, *values)]
        numeric = all(isinstance(value, int | float | Figure | None) for value in values)
        columns.append(
            [gap + cell if numeric else cell + gap for cell, gap in zip(cells, _gaps(cells), strict=True)]
        )
    for number, line in enumerate(zip(*columns, strict=True)):
        text = "  ".join(line).rstrip()
        print(f"  {text if number else _bold(text)}")
    if len(rows) > len(shown):
        print(f"  and {len(rows) - len(shown):,} more rows; --json gives them all")


def _gaps(cells: Sequence[str]) -> list[str]:
    """The spaces that bring each cell to the width of the widest."""
    from rich.cells import cell_len

    widths = [cell_len(cell) for cell in cells]
    widest = max(widths)
    return [" " * (widest - width) for width in widths]


def _bold(text: str) -> str:
    return f"\x1b[1m{text}\x1b[0m" if sys.stdout.isatty() and "NO_COLOR" not in os.environ else text


def _line_width() -> int:
    return min(shutil.get_terminal_size().columns, 110) if sys.stdout.isatty() else 110
