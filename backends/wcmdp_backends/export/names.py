"""Names such as `y(taxi,0,3,charge)`, in the few characters that every solver's reader accepts."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import cache

from wcmdp_backends.program import Block

# CBC takes 100 characters. The rest is room for the endings that tell twins and the ends of a range apart.
_LONGEST = 80


def member_names(blocks: Sequence[Block]) -> list[str]:
    """A distinct name for each member. Labels that come out alike are numbered: `y(a_b)`, `y(a_b)#2`."""
    spell = cache(spelling)
    names, seen = [], Counter[str]()
    for block in blocks:
        for label in block.labels():
            name = f"{spell(block.name)}({','.join(spell(str(part)) for part in label)})"
            if len(name) > _LONGEST:
                name = f"{name[: _LONGEST // 2]}...{name[3 - _LONGEST // 2 :]}"
            seen[name] += 1
            names.append(name if seen[name] == 1 else f"{name}#{seen[name]}")
    return names


def spelling(text: str) -> str:
    """`Zoë-7` becomes `Zoe_7`, `ask[-1]` becomes `ask_neg1`, and other scripts become code points."""
    signed = re.sub(r"(?<![^\W_])-(?=\.?\d)", "neg", text)
    letters = (
        letter for letter in unicodedata.normalize("NFKD", signed) if not unicodedata.combining(letter)
    )
    plain = "".join(f"u{ord(c):04x}" if c.isalnum() and not c.isascii() else c for c in letters)
    return re.sub(r"[^A-Za-z0-9.]+", "_", plain).strip("_") or "_"


def legend(blocks: Sequence[Block]) -> list[str]:
    return [f"{spelling(block.name)}({','.join(map(spelling, block.axes))})" for block in blocks]
