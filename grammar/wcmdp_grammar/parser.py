"""Text to syntax tree. After a syntax error the parser goes on at the next statement, to find the others."""

import os
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from math import inf
from pathlib import Path
from typing import Any
from uuid import uuid4

import lark
from lark import Lark, Token, UnexpectedToken
from lark.lexer import PatternStr
from lark.parsers.lalr_interactive_parser import InteractiveParser

from wcmdp_grammar import tree
from wcmdp_grammar.builder import Builder
from wcmdp_grammar.explanations import explain
from wcmdp_grammar.mistakes import Mistake, ParseError, TooDeep
from wcmdp_grammar.scene import Scene, starts_line, starts_statement
from wcmdp_grammar.source import Source, Span
from wcmdp_grammar.words import STATEMENTS, Block

_MOST_MISTAKES = 20
_SYMBOLS_PER_LEVEL = 10
"""No rule of the grammar keeps more than this many on the parser's stack."""
_OPENINGS: dict[Block, str] = {"action": "arm a { action a {", "arm": "arm a {", "model": ""}


def parse_model(source: Source, deepest: float = inf) -> tuple[tree.Statement, ...]:
    """Raises `ParseError`, with every syntax error that does not follow from an earlier one.

    Raises `TooDeep` as soon as it is sure that the text has more than `deepest` levels of nesting.
    """
    with suppress(UnexpectedToken):
        return _parse(_lex(source), "start", deepest)
    tokens = list(_lex(source))
    scene = _stop(tokens, 0, "start")
    assert scene is not None
    mistakes = [_explain(scene)]
    while scene and len(mistakes) < _MOST_MISTAKES and (first := _next_statement(tokens, scene)):
        opening = next(text for block, text in _OPENINGS.items() if tokens[first] in STATEMENTS[block])
        scene = _stop(tokens, first, "start", opening)
        # The blocks that are really open are no longer known, so only faults within a statement count.
        if scene and not (scene.between_statements and _may_follow_a_statement(scene)):
            mistakes.append(_explain(scene))
    raise ParseError(mistakes)


def parse_expression(source: Source, deepest: float = inf) -> tree.Expression:
    """Raises as `parse_model` does."""
    with suppress(UnexpectedToken):
        return _parse(_lex(source), "expression", deepest)
    scene = _stop(list(_lex(source)), 0, "expression")
    assert scene is not None
    raise ParseError([_explain(scene)])


@cache
def lark_parser() -> Lark:
    """Building the LALR tables takes a third of a second, so they are kept beside the bytecode."""
    here = Path(__file__).parent
    grammar = (here / "wc.lark").read_text(encoding="utf-8")
    kept = here / "__pycache__" / f"wc.{zlib.crc32(grammar.encode()):08x}.lark-{lark.__version__}"
    # Written under another name first, so that no other process reads half of it.
    path = kept if os.access(kept, os.R_OK) else kept.with_suffix(f".{uuid4().hex}")
    with suppress(OSError):
        kept.parent.mkdir(exist_ok=True)
    parser = Lark(
        grammar,
        parser="lalr",
        lexer="basic",
        start=["start", "expression", "stray"],
        keep_all_tokens=True,
        transformer=Builder(),
        cache=str(path),
    )
    with suppress(OSError):
        path.replace(kept)
    return parser


def _lex(source: Source) -> Iterator[Token]:
    """Each token has its span as its `value`. The last is the end of the text."""
    end = 0
    for token in lark_parser().parse_interactive(source.text, "start").lexer_thread.lex(None):  # type: ignore[no-untyped-call]
        end = token.end_pos
        token.value = Span(source, token.start_pos, end)
        yield token
    last = Token("$END", "", end, 0, 0, end_pos=end)
    last.value = Span(source, end, end)
    yield last


def _parse(tokens: Iterable[Token], start: str, deepest: float) -> Any:
    parser: InteractiveParser = lark_parser().parse_interactive(start=start)
    waiting, most, result = parser.parser_state.state_stack, _SYMBOLS_PER_LEVEL * (deepest + 3), None
    for token in tokens:
        result = parser.feed_token(token)
        if len(waiting) > most:
            raise TooDeep(token.value)
    return result


def _after(opening: str, tokens: Sequence[Token], start: str) -> InteractiveParser:
    parser: InteractiveParser = lark_parser().parse_interactive(start=start)
    for token in (*list(_lex(Source("", opening)))[:-1], *tokens):
        parser.feed_token(token)
    return parser


def _stop(tokens: Sequence[Token], first: int, start: str, opening: str = "") -> Scene | None:
    """Where the parser stops, if it starts at `tokens[first]` as if after `opening`."""
    parser = _after(opening, (), start)
    for index in range(first, len(tokens)):
        try:
            parser.feed_token(tokens[index])
        except UnexpectedToken:
            # The parser that failed cannot say what it expected: it reduces before it refuses a token.
            expected = _after(opening, tokens[first:index], start).accepts()  # type: ignore[no-untyped-call]
            return Scene(tokens, first, index, expected)
    return None


def _explain(scene: Scene) -> Mistake:
    terminals = lark_parser().terminals
    return explain(scene, {t.name: t.pattern.value for t in terminals if isinstance(t.pattern, PatternStr)})


def _next_statement(tokens: Sequence[Token], scene: Scene) -> int | None:
    later = range(max(scene.index, scene.first + 1), len(tokens))
    return next((k for k in later if starts_statement(tokens, k) and starts_line(tokens[k])), None)


def _may_follow_a_statement(scene: Scene) -> bool:
    if scene.token == "else":
        return scene.before == "}"  # The rest of an `if` with blocks, which is one mistake.
    return scene.at_end or scene.token == "}" or any(scene.token in words for words in STATEMENTS.values())
