"""Syntax errors, as data."""

from collections.abc import Sequence
from typing import NamedTuple

from wcmdp_grammar.source import Span


class Mistake(NamedTuple):
    span: Span
    message: str
    notes: tuple[str, ...] = ()


class ParseError(Exception):
    def __init__(self, mistakes: Sequence[Mistake]) -> None:
        super().__init__(mistakes[0].message)
        self.mistakes = tuple(mistakes)


class TooDeep(Exception):
    def __init__(self, span: Span) -> None:
        super().__init__("the text is nested too deeply")
        self.span = span
