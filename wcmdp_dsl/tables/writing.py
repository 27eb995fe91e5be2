"""Tables for spreadsheets, in which the user's text stays text."""

import io
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from wcmdp_dsl.errors import Error
from wcmdp_dsl.model import BoolArray, FloatArray, StrArray
from wcmdp_dsl.progress import stage
from wcmdp_dsl.tables.characters import Codes, as_characters

Contents = Mapping[str, StrArray | FloatArray]
"""Columns by name. NaN is an empty cell."""

_FORMULA_STARTS = "=+-@\t\r"
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")
# A spreadsheet may split at any of these, whichever separator we use.
_NEED_QUOTES = '",;\t\r\n'
_SHEET_ROWS, _CELL_CHARACTERS = 1_048_576, 32_767


def encode_table(contents: Contents, name: str = "", raw: bool = False) -> bytes:
    """The bytes of a file called `name`: a workbook for `.xlsx`, tabs for `.tsv`, and else CSV in UTF-8.

    In CSV, a cell that a spreadsheet would run as a formula gets a leading apostrophe, unless `raw` is set.
    """
    suffix = Path(name).suffix.lower()
    if suffix == ".xlsx":
        return _workbook(contents, name)
    if suffix in (".xls", ".xlsm", ".xlsb", ".ods"):
        raise Error(f"cannot write {name}: a workbook is written as .xlsx", "end the name with .xlsx or .csv")
    join = ("\t" if suffix == ".tsv" else ",").join
    with stage(f"Writing {name or 'the table'}"):
        rows = zip(*(_cells(column, raw) for column in contents.values()), strict=True)
        return "\n".join([join(contents), *map(join, rows), ""]).encode(errors="replace")


def _cells(column: StrArray | FloatArray, raw: bool) -> list[str]:
    if column.dtype.kind == "f":
        return ["" if cell == "nan" else cell for cell in map("{:.6g}".format, column.tolist())]
    cells, characters = column.tolist(), as_characters(column.astype(np.str_, copy=False))
    for row in () if raw else np.flatnonzero(_is_among(characters[:, 0], _FORMULA_STARTS)):
        if not _NEGATIVE_NUMBER.fullmatch(cells[row]):
            cells[row] = f"'{cells[row]}"
    for row in dict.fromkeys(np.flatnonzero(_is_among(characters, _NEED_QUOTES)) // characters.shape[1]):
        cells[row] = '"' + cells[row].replace('"', '""') + '"'
    return cells


def _is_among(characters: Codes, some: str) -> BoolArray:
    return np.logical_or.reduce([characters == ord(character) for character in some])


def _workbook(contents: Contents, name: str) -> bytes:
    try:
        from xlsxwriter import Workbook
    except ImportError:
        raise Error(
            f"writing {name} needs the package xlsxwriter", "write CSV, or run: pip install xlsxwriter"
        ) from None
    for column in contents.values():
        if len(column) >= _SHEET_ROWS or column.itemsize > 4 * _CELL_CHARACTERS:
            limits = f"{_SHEET_ROWS:,} rows, and a cell {_CELL_CHARACTERS:,} characters"
            raise Error(f"cannot write {name}: a sheet holds at most {limits}", "write CSV instead")
    data = io.BytesIO()
    with stage(f"Writing {name}"), Workbook(data, {"in_memory": True}) as book:
        sheet, as_text = book.add_worksheet(), book.add_format({"num_format": "@"})
        sheet.freeze_panes(1, 0)
        for position, (title, column) in enumerate(contents.items()):
            sheet.set_column(position, position, min(40, max(12, column.itemsize // 4 + 2)))
            for row, cell in enumerate([title, *column.tolist()]):
                if isinstance(cell, str):
                    sheet.write_string(row, position, cell, as_text)
                elif np.isfinite(cell):
                    sheet.write_number(row, position, cell)
    return data.getvalue()
