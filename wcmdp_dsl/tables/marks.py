"""Whether `1,234` and `1.234` are thousands or decimals: only the rest of the file can tell."""

from collections.abc import Callable

from wcmdp_dsl.model import FloatArray, StrArray
from wcmdp_dsl.tables.characters import Codes, as_characters, as_text
from wcmdp_dsl.tables.numerals import Numerals


def settled_values(
    numerals: Numerals, separator: str | None, marks_elsewhere: Callable[[], set[str]] = set
) -> FloatArray:
    """The cells' values, with NaN for those that the file leaves ambiguous.

    The cells' own evidence comes first, then that of the other columns. `separator` is None in a workbook.
    """
    if separator is None or not numerals.doubtful_marks:
        # A workbook's true numbers always arrive with a point, so they say nothing about its text.
        return numerals.values({".": "."})
    proven = numerals.proven_marks or marks_elsewhere()
    if not proven:
        # Semicolons are the separator of the countries that write 1.234 for a thousand and more.
        return numerals.values({} if separator == ";" else {".": "."})
    if len(proven) == 2:
        return numerals.values({})
    (mark,) = proven
    if mark == separator and not numerals.proven_marks:
        # The evidence may be a list such as "1,2", which is too little to multiply 1.234 by a thousand.
        return numerals.values({",": ","})
    return numerals.values({".": mark, ",": mark})


def lone_values(texts: StrArray) -> FloatArray:
    """The values of texts that come from no file."""
    return settled_values(Numerals(as_characters(texts)), None)


def why_no_number(cell: Codes) -> str:
    """Why the one `cell` (1, position) has no value."""
    text, numerals = str(as_text(cell)[0]), Numerals(cell)
    shown = f"'{text}'" if len(text) <= 40 else f"'{text[:40]}…'"
    if not text:
        return "the cell is empty"
    if not numerals.count:
        return f"{shown} is not a number"
    if not numerals.doubtful_marks:
        return f"{shown} is too large"
    thousands, decimals = text.replace(",", "").replace(".", ""), text.replace(",", ".")
    end = len(decimals.rstrip("% "))
    return (
        f"{shown} is ambiguous, and the file does not settle it: "
        f"write {thousands} for thousands, or {decimals[:end]}0{decimals[end:]} for decimals"
    )
