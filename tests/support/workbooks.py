"""Small xlsx files, with numbers as numbers and text as text."""

import io

from xlsxwriter import Workbook


def workbook(hidden=(), **sheets):
    data = io.BytesIO()
    with Workbook(data, {"in_memory": True, "strings_to_formulas": False}) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
            if title in hidden:
                sheet.hide()
    return data.getvalue()
