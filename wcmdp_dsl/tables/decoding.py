"""From bytes to text, in whatever encoding the file was saved."""

import codecs
import re

from wcmdp_dsl.errors import Error, Problem, emit

_SAVE_AS_UTF8 = "save it as UTF-8 (in Excel: Save As, CSV UTF-8)"
# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
    (codecs.BOM_UTF8, "UTF-8"),
)
_CODE_PAGES = (
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 874, 932, 949, 950)),
    *("gb18030", "koi8_r", "mac_roman"),
)
_SAMPLE = 1 << 16


def decode(data: bytes, name: str, warnings: list[Problem] | None = None) -> str:
    """The text of the file `name`, with `\\n` for every kind of line ending.

    Unicode is recognised for certain. A legacy code page can only be guessed, so it comes with a warning,
    which joins `warnings` if that is given.
    """
    encoding = _unicode_form(data)
    if encoding is None and _is_binary(data):
        raise Error(f"{name} is not a text file")
    try:
        text = data.decode(encoding or "UTF-8")
    except UnicodeDecodeError as fault:
        if encoding or _is_partly_utf8(data):
            encoding = encoding or "UTF-8"
            line = data[: fault.start].decode(encoding, "replace").count("\n") + 1
            raise Error(
                f"{name} is in the encoding {encoding}, but line {line:,} has a character that is not",
                f"retype that character, and {_SAVE_AS_UTF8}",
            ) from None
        text, guess = _decode_legacy(data, name)
        (emit if warnings is None else warnings.append)(guess)
    text = text.removeprefix("\ufeff")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _unicode_form(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero that is half of every ASCII character.
    even, odd = data[0:_SAMPLE:2], data[1:_SAMPLE:2]
    for high, low, encoding in ((odd, even, "UTF-16-LE"), (even, odd, "UTF-16-BE")):
        if high.count(0) > len(high) / 3 and low.count(0) < high.count(0) / 10:
            return encoding
    return None


def _is_binary(data: bytes) -> bool:
    sample = data[:_SAMPLE]
    return len(re.findall(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]", sample)) > 2 + len(sample) / 100


def _is_partly_utf8(data: bytes) -> bool:
    """Whether at least as much of what is not ASCII is valid UTF-8 as is not, which is rare by chance."""
    runs = re.findall(rb"[\x80-\xff]+", data)
    valid = sum("\ufffd" not in run.decode("UTF-8", "replace") for run in runs)
    return 2 * valid >= len(runs)


def _decode_legacy(data: bytes, name: str) -> tuple[str, Problem]:
    # The words that are all ASCII say nothing about the code page, and would drown those that do.
    words = dict.fromkeys(word for word in re.split(rb"[,;\t\r\n]+", data) if not word.isascii())
    sample = b" ".join(words)
    code_page = "cp1252" if _is_western(sample) else _guess_code_page(sample, name)
    try:
        text = data.decode(code_page or "ascii")
    except UnicodeDecodeError:
        raise Error(f"cannot tell the encoding of {name}, which is not UTF-8", _SAVE_AS_UTF8) from None
    example = next(iter(words)).decode(code_page or "ascii", "replace").strip()
    message = f"{name} is not UTF-8, so it is read in the encoding {code_page}, as in '{example[:60]}'"
    return text, Problem(message, None, (f"if that looks wrong, {_SAVE_AS_UTF8}",), "warning")


def _is_western(sample: bytes) -> bool:
    """Whether Windows-1252 gives a few accents among plain letters, and no sign in the middle of a word."""
    text = sample[:_SAMPLE].decode("cp1252", "replace")
    return not re.search(
        r"\ufffd|[À-ÿ]{3}|[^\x00-\x7f\xa0]{4}|[¡-¿×÷†‡ˆ‰‹›˜ƒ‚„]{2}|[¡-³µ¶¸-¿×÷†‡ˆ‰‹›˜ƒ][À-ÿ]"
        r"|[À-ÿ][¡-©¬¯-³µ¶¸¹¼-¿×÷ƒ]|[a-z][£¥³¹¼-¿][a-z]",
        text,
    )


def _guess_code_page(sample: bytes, name: str) -> str | None:
    try:
        from charset_normalizer import from_bytes
    except ImportError:
        raise Error(
            f"{name} is not UTF-8, and telling its encoding needs the package charset-normalizer",
            f"{_SAVE_AS_UTF8}, or run: pip install charset-normalizer",
        ) from None
    best = from_bytes(sample, cp_isolation=list(_CODE_PAGES), preemptive_behaviour=False).best()
    return None if best is None else best.encoding
