"""Spreadsheets' own files: xlsx, xls and ods."""

import io
import re
import zipfile

from wcmdp_dsl.errors import Error
from wcmdp_dsl.limits import DATA_BYTES
from wcmdp_dsl.tables.characters import cell_text
from wcmdp_dsl.tables.grid import Grid

_BYTES_PER_CELL = 32


def read_sheets(name: str, data: bytes) -> dict[str, Grid]:
    """The visible sheets, by title."""
    try:
        from python_calamine import CalamineWorkbook, SheetVisibleEnum
    except ImportError:
        raise Error(
            f"{name} is a workbook, and reading one needs the package python-calamine",
            "save it as CSV, or run: pip install python-calamine",
        ) from None
    try:
        if data.startswith(b"PK"):
            _check_size(name, data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        titles = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
        sheets = {title: book.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in titles}
    except (Error, KeyboardInterrupt):
        raise
    except BaseException as fault:  # The reader is written in Rust, and its panics are not an Exception.
        raise Error(
            f"cannot read {name} as a workbook: {fault}",
            "if it opens in a spreadsheet, save it again as xlsx or CSV, without a password",
        ) from None
    return {
        title: Grid.of_rows(name, (list(map(cell_text, row)) for row in rows), None)
        for title, rows in sheets.items()
    }


def _check_size(name: str, data: bytes) -> None:
    """A small file may unpack to a huge one, and one far-off cell makes the reader fill in all the rest."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        DATA_BYTES.check(sum(part.file_size for part in archive.infolist()), f"{name} unpacks to")
        for part in archive.namelist():
            if "worksheets/" not in part:
                continue
            # Only cells with content count: formats are often applied to whole rows and columns.
            places = re.findall(rb' r="([A-Za-z]+)(\d+)"[^>/]*>', archive.read(part))
            letters = max({place[0].upper() for place in places}, key=lambda s: (len(s), s), default=b"")
            columns = sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(letters[::-1]))
            rows = max((int(place[1]) for place in places), default=0)
            DATA_BYTES.check(
                rows * columns * _BYTES_PER_CELL,
                f"a sheet of {name} would take",
                f"its cells reach column {letters.decode()} and row {rows:,}",
            )
