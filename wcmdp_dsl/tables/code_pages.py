"""Guessing a legacy code page. A table has few words to go by, so simple signs come before statistics."""

import re

from wcmdp_dsl.errors import Error, Problem

SAVE_AS_UTF8 = "save it as UTF-8 (in Excel: Save As, CSV UTF-8)"

_SAMPLE = 1 << 16
_OTHER_ALPHABETS = ("cp1251", "cp1253", "cp1255", "cp1256")
_LATIN_AND_ASIAN = ("cp1252", "cp1250", "cp1254", "cp1257", "cp932", "gb18030", "cp950", "cp874")
_SIGNS = "¡-³µ¶¸-¿×÷†‡ˆ‰‹›˜ƒ•"
# Read as Windows-1252, other code pages give runs of accents, and signs in the middle of words.
_NOT_WESTERN = (
    rf"\ufffd|[À-ÿ]{{3}}|[^\x00-\x7f\xa0]{{4}}|[{_SIGNS}][{_SIGNS}À-ÿ‚„”]"
    r"|[À-ÿ][¡-©¬¯-³µ¶¸¹¼-¿×÷ƒ]|[a-z][£¥³¹¼-¿][a-z]"
)


def decode_legacy(data: bytes, name: str) -> tuple[str, Problem]:
    """The text, and a warning that shows the guess."""
    # Cells that are all ASCII say nothing about the code page, and would drown those that do.
    cells = [cell for cell in dict.fromkeys(re.split(rb"[,;\t\r\n]+", data)) if not cell.isascii()]
    code_page = _guess(b" ".join(cells), name)
    try:
        text = data.decode(code_page)
    except UnicodeDecodeError:
        raise Error(f"cannot tell the encoding of {name}, which is not UTF-8", SAVE_AS_UTF8) from None
    example = cells[0].decode(code_page, "replace").strip()
    message = f"{name} is not UTF-8, so it is read in the encoding {code_page}, as in '{example[:60]}'"
    return text, Problem(message, None, (f"if that looks wrong, {SAVE_AS_UTF8}",), "warning")


def _guess(sample: bytes, name: str) -> str:
    if not re.search(_NOT_WESTERN, sample[:_SAMPLE].decode("cp1252", "replace")):
        return "cp1252"
    try:
        from charset_normalizer import from_bytes
    except ImportError:
        raise Error(
            f"{name} is not UTF-8, and telling its encoding needs the package charset-normalizer",
            f"{SAVE_AS_UTF8}, or run: pip install charset-normalizer",
        ) from None
    best = from_bytes(sample, cp_isolation=_candidates(sample[:_SAMPLE]), preemptive_behaviour=False).best()
    return "UTF-8" if best is None else best.encoding


def _candidates(sample: bytes) -> list[str]:
    runs = re.findall(rb"[\x80-\xff]+", sample)
    # In those alphabets a word is at most one capital, and then small letters.
    if all(re.fullmatch(rb"[\xc0-\xdf]?[\xe0-\xff\xb8]+", run) for run in runs):
        return list(_OTHER_ALPHABETS)
    # Korean and Chinese share their bytes, but everyday Korean keeps to the first rows.
    is_hangul = all(re.fullmatch(rb"([\xa1-\xa4\xb0-\xc8][\xa1-\xfe])+.?", run) for run in runs)
    return [*_OTHER_ALPHABETS, *_LATIN_AND_ASIAN, *["cp949"] * is_hangul]
