"""Results that are tables: for a data frame, a notebook or a terminal."""

from abc import ABC, abstractmethod
from typing import Any

from wcmdp_dsl.errors import printable

Row = dict[str, Any]

_MOST_SHOWN = 60


class Tabular(ABC):
    @abstractmethod
    def caption(self) -> str:
        """The result in one line."""

    @abstractmethod
    def rows(self) -> list[Row]:
        """Rows with the same keys, which `pandas.DataFrame` and `polars.DataFrame` both take."""

    def __str__(self) -> str:
        rows = self.rows()
        lines = [list(row) for row in rows[:1]] + [
            list(map(show, row.values())) for row in rows[:_MOST_SHOWN]
        ]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        table = ["  " + "  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]
        rest = [f"  and {len(rows) - _MOST_SHOWN:,} more rows"] if len(rows) > _MOST_SHOWN else []
        return "\n".join(map(printable, [self.caption(), *table, *rest]))

    def _repr_html_(self) -> str:
        from html import escape

        rows = self.rows()
        heading = "".join(f"<th>{escape(key)}</th>" for key in (rows[0] if rows else ()))
        body = "".join(
            "<tr>" + "".join(f"<td>{escape(show(value))}</td>" for value in row.values()) + "</tr>"
            for row in rows[:_MOST_SHOWN]
        )
        rest = f"<p>and {len(rows) - _MOST_SHOWN:,} more rows</p>" if len(rows) > _MOST_SHOWN else ""
        table = f"<table><thead><tr>{heading}</tr></thead><tbody>{body}</tbody></table>"
        return f"<p>{escape(self.caption())}</p>{table}{rest}"


def show(value: object) -> str:
    """A cell as people read it: six significant digits, and thousands separated."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value + 0.0:,.6g}"
    return f"{value:,}" if isinstance(value, int) else str(value)
