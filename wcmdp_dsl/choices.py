"""A policy or a solver with its options, written `name` or `name(option=value, …)`."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

from wcmdp_dsl.errors import Error, Place, did_you_mean, listing

Setting = bool | int | float | str

_CALL = re.compile(r"([\w:.-]+)\s*(?:\((.*)\))?", re.DOTALL)
_OPTION = re.compile(r"""(\w+)\s*=\s*("[^"]*"|'[^']*'|[^\s"'=()]+)""")


class Option(NamedTuple):
    """What an option accepts: one of `words`, or else a value of `kind` that is at least `least`."""

    kind: type[Setting] = str
    words: tuple[str, ...] = ()
    least: float = 0

    def accepts(self, value: Setting) -> bool:
        if isinstance(value, str):
            return value in self.words or (self.kind is str and not self.words)
        if isinstance(value, bool) or self.kind in (bool, str):
            return type(value) is self.kind
        return self.least <= value < 1e300 and (self.kind is float or value == int(value))

    def describe(self) -> str:
        if self.kind is str:
            return f"one of {listing(self.words)}" if self.words else "text"
        if self.kind is bool:
            return "true or false"
        return f"a {'whole ' if self.kind is int else ''}number, at least {self.least:g}"


class Choice(NamedTuple):
    name: str
    options: Mapping[str, Setting] = {}
    place: Place | None = None
    """Where the model file makes this choice, if it does."""

    @classmethod
    def parse(cls, text: str | Choice) -> Choice:
        if isinstance(text, Choice):
            return text
        call = _CALL.fullmatch(text.strip()) if isinstance(text, str) else None
        if call is None:
            raise Error(f"cannot read '{text}'", "write a name, or name(option=value, …)")
        options: dict[str, Setting] = {}
        for part in filter(None, map(str.strip, (call[2] or "").split(","))):
            option = _OPTION.fullmatch(part)
            if option is None:
                raise Error(f"cannot read the option '{part}' of {call[1]}", "write option=value")
            if option[1] in options:
                raise Error(f"the option '{option[1]}' of {call[1]} is given twice")
            options[option[1]] = _read_setting(option[2])
        return cls(call[1], options)

    def checked(self, accepted: Mapping[str, Option]) -> Choice:
        """Refuse unknown options and values, and give each number its declared type."""
        options: dict[str, Setting] = {}
        for key, value in self.options.items():
            if key not in accepted:
                known = f"its options are {listing(list(accepted))}" if accepted else "it takes no options"
                notes = (known, *did_you_mean(key, accepted))
                raise Error(f"{self.name} has no option '{key}'", *notes, place=self.place)
            option = accepted[key]
            if not option.accepts(value):
                raise Error(
                    f"the option '{key}' of {self.name} must be {option.describe()}, not {_show(value)}",
                    *did_you_mean(str(value), option.words),
                    place=self.place,
                )
            options[key] = value if isinstance(value, str) else option.kind(value)
        return self._replace(options=options)

    def __str__(self) -> str:
        options = ", ".join(f"{key}={_show(value)}" for key, value in self.options.items())
        return f"{self.name}({options})" if options else self.name


def _read_setting(text: str) -> Setting:
    if text[0] in "\"'":
        return text[1:-1]
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    try:
        number = float(text)
    except ValueError:
        return text
    return int(number) if math.isfinite(number) and text.lstrip("+-").isdigit() else number


def _show(value: Setting) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)
