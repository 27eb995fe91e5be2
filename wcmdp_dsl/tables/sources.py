"""From a path to a grid of cells, whatever kind of file it is."""

from collections.abc import Callable, Sequence
from os import PathLike, fspath
from pathlib import Path

from wcmdp_dsl.errors import Error, Problem, listing
from wcmdp_dsl.tables.decoding import decode
from wcmdp_dsl.tables.delimited import split_text
from wcmdp_dsl.tables.disk import read_bytes
from wcmdp_dsl.tables.grid import Grid

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_grid(
    path: str | PathLike[str],
    expected: Sequence[str],
    fit: Callable[[Grid], int],
    warnings: list[Problem] | None,
) -> Grid:
    """The file's cells. Of a workbook's sheets, the one with the best `fit` is taken."""
    name, data = fspath(path), read_bytes(Path(path))
    if data.startswith(_WORKBOOK_MARKS):
        from wcmdp_dsl.tables.workbook import read_sheets

        sheets = read_sheets(name, data)
    else:
        sheets = {name: split_text(name, decode(data, name, warnings), expected)}
    sheets = {title: grid for title, grid in sheets.items() if (grid.ends > grid.starts).any()}
    if not sheets:
        raise Error(f"{name} is empty")
    fits = {title: fit(grid) if len(sheets) > 1 else 0 for title, grid in sheets.items()}
    best = [title for title in sheets if fits[title] == max(fits.values())]
    if len(best) > 1:
        raise Error(
            f"{name} has several sheets that could be the one to read: {listing(best)}",
            "hide or remove the others, or save that sheet as a file of its own",
        )
    return sheets[best[0]]
