"""Text with separators: CSV and its relatives."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence

from wcmdp_dsl.errors import Error
from wcmdp_dsl.tables.grid import Grid
from wcmdp_dsl.tables.labels import fold

# On a tie the earlier wins: a comma between semicolons is a decimal comma.
_SEPARATORS = "\t;|,"
_SAMPLE_LINES = 100


def split_text(name: str, text: str, expected: Sequence[str]) -> Grid:
    """Find the separator, with the help of the `expected` column names, and split."""
    text = text.rstrip("\x1a")  # The end-of-file mark of old exporters.
    if declared := re.match(r'"?sep=(.)"?[,;\t ]*\n', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        sample = re.match(rf"(?:\s*.*){{0,{_SAMPLE_LINES}}}", text[: 1 << 20])
        separator = _find_separator(sample[0] if sample else "", {fold(column) for column in expected})
    plain = Grid.of_plain_text(name, text, separator)
    if '"' not in text or separator == '"':
        return plain
    return plain.unquoted() or _split_quoted(name, text, separator)


def _split_quoted(name: str, text: str, separator: str) -> Grid:
    # The empty last line is swallowed by a quote that is never closed, which then spans two lines.
    text += "\n\n"
    grid = Grid.of_rows(name, _records(name, text, separator), separator)
    if len(grid) < text.count("\n"):
        # Some cell spans lines. Make sure that it was meant to, or a stray quote would swallow whole rows.
        tidy = re.sub(rf'" +(?=[{re.escape(separator)}\n])', '"', text)
        for _ in _records(name, tidy, separator, strict=True):
            pass
    return grid


def _find_separator(sample: str, expected: set[str]) -> str:
    def fit(separator: str) -> tuple[int, int]:
        try:
            rows = list(csv.reader(io.StringIO(sample), delimiter=separator, skipinitialspace=True))
        except csv.Error:
            rows = [line.split(separator) for line in sample.split("\n")]
        rows = [row for row in rows if len(row) > 1]
        named = (
            max((len(expected.intersection(map(fold, row))) for row in rows), default=0) if expected else 0
        )
        return named, max(Counter(map(len, rows)).values(), default=0)

    present = [separator for separator in _SEPARATORS if separator in sample] or [","]
    return present[0] if len(present) == 1 else max(present, key=fit)


def _records(name: str, text: str, separator: str, strict: bool = False) -> Iterator[list[str]]:
    lines = io.StringIO(text)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ", strict=strict)
    done = 0
    try:
        for record in reader:
            done += 1
            yield record
    except csv.Error:
        raise Error(
            f'{name}, row {done + 1}: a quote (") is opened, and not closed at the end of its cell',
            'close the quote or remove it; inside quotes, write "" for a quote',
        ) from None
