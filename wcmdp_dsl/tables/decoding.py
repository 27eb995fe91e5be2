"""From bytes to text, in whatever encoding the file was saved."""

import codecs
import re

from wcmdp_dsl.errors import Error, Problem, emit
from wcmdp_dsl.tables.code_pages import SAVE_AS_UTF8, decode_legacy

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
    (codecs.BOM_UTF8, "UTF-8"),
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
                f"retype that character, and {SAVE_AS_UTF8}",
            ) from None
        text, guess = decode_legacy(data, name)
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
