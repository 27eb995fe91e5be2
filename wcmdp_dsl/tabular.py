"""Results that are tables: for a data frame, a notebook or a terminal."""

from abc import ABC, abstractmethod
from typing import Any

from wcmdp_dsl.errors import printable

Row = dict[str, Any]

NO_MATHEMATICS = "tex2jax_ignore mathjax_ignore"
"""HTML classes that keep a notebook from reading text between dollar signs as mathematics."""
_MOST_SHOWN = 60


class Tabular(ABC):
    @abstractmethod
    def caption(self) -> str:
        """The result in one line."""

    @abstractmethod
    def rows(self) -> list[Row]:
        """Rows with the same keys, which `pandas.DataFrame` and `polars.DataFrame` both take."""

    def _remarks(self) -> list[str]:
        """Lines to show below the table."""
        return []

    def __str__(self) -> str:
        lines, remarks = self._shown()
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        table = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]
        return "\n  ".join(map(printable, [self.caption(), *table, *remarks]))

    def _repr_html_(self) -> str:
        from html import escape

        def each_in(tag: str, texts: list[str]) -> str:
            return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)

        lines, remarks = self._shown()
        heading = "".join(f"<tr>{each_in('th', line)}</tr>" for line in lines[:1])
        body = "".join(f"<tr>{each_in('td', line)}</tr>" for line in lines[1:])
        table = f"<table><thead>{heading}</thead><tbody>{body}</tbody></table>"
        content = each_in("p", [self.caption()]) + table + each_in("p", remarks)
        return f'<div class="{NO_MATHEMATICS}">{content}</div>'

    def _shown(self) -> tuple[list[list[str]], list[str]]:
        """The cells of the heading and the first rows, and the lines below them."""
        rows = self.rows()
        lines = [list(row) for row in rows[:1]] + [
            list(map(show, row.values())) for row in rows[:_MOST_SHOWN]
        ]
        rest = [f"and {len(rows) - _MOST_SHOWN:,} more rows"] if len(rows) > _MOST_SHOWN else []
        return lines, rest + self._remarks()


def show(value: object) -> str:
    """A cell as people read it: six significant digits, and thousands separated."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value + 0.0:,.6g}"
    return f"{value:,}" if isinstance(value, int) else str(value)
