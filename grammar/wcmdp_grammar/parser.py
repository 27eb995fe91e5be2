"""Text to syntax tree."""

from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from typing import Any

from lark import Lark, Token, UnexpectedCharacters, UnexpectedToken
from lark.lexer import LexerThread

from wcmdp_grammar import tree
from wcmdp_grammar.builder import Builder
from wcmdp_grammar.mistakes import Mistake, ParseError
from wcmdp_grammar.source import Source, Span


def parse_model(source: Source) -> tuple[tree.Statement, ...]:
    """Raises `ParseError`."""
    return _parse(source, "start")


def parse_expression(source: Source) -> tree.Expression:
    """Raises `ParseError`."""
    return _parse(source, "expression")


@cache
def lark() -> Lark:
    grammar = files("wcmdp_grammar").joinpath("wc.lark").read_text(encoding="utf-8")
    return Lark(
        grammar,
        parser="lalr",
        lexer="basic",
        start=["start", "expression"],
        keep_all_tokens=True,
        transformer=Builder(),
    )


def _tokens(source: Source) -> Iterator[Token]:
    for token in LexerThread.from_text(lark().parser.lexer, source.text).lex(None):
        token.value = Span(source, token.start_pos, token.end_pos)
        yield token


def _parse(source: Source, start: str) -> Any:
    parser = lark().parse_interactive(start=start)
    try:
        for token in _tokens(source):
            parser.feed_token(token)
        return parser.feed_eof()
    except (UnexpectedToken, UnexpectedCharacters) as error:
        at = error.pos_in_stream or 0
        raise ParseError([Mistake(Span(source, at, at + 1), "this cannot be read")]) from None
