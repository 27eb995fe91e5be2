"""Text to syntax tree. After a syntax error the parser goes on at the next statement, to find the others."""

import os
import zlib
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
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
from wcmdp_grammar.mistakes import Mistake, ParseError
from wcmdp_grammar.scene import Scene, starts_line, starts_statement
from wcmdp_grammar.source import Source, Span
from wcmdp_grammar.words import STATEMENTS

_MOST_MISTAKES = 20
_OPENINGS = {"action": "arm a { action a {", "arm": "arm a {", "model": ""}


def parse_model(source: Source) -> tuple[tree.Statement, ...]:
    """Raises `ParseError`, with every syntax error that does not follow from an earlier one."""
    tokens = _tokens(source)
    result, scene = _run(tokens, 0, "start")
    if scene is None:
        return result
    mistakes = [_explain(scene)]
    while scene and len(mistakes) < _MOST_MISTAKES and (first := _next_statement(tokens, scene)):
        opening = next(text for block, text in _OPENINGS.items() if tokens[first] in STATEMENTS[block])
        scene = _run(tokens, first, "start", opening)[1]
        # The blocks that are really open are no longer known, so only faults within a statement count.
        if scene and not (scene.between_statements and _may_follow_a_statement(scene)):
            mistakes.append(_explain(scene))
    raise ParseError(mistakes)


def parse_expression(source: Source) -> tree.Expression:
    """Raises `ParseError`."""
    result, scene = _run(_tokens(source), 0, "expression")
    if scene:
        raise ParseError([_explain(scene)])
    return result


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


def _tokens(source: Source) -> list[Token]:
    """Each has its span as its `value`. The last is the end of the text."""
    tokens = list(lark_parser().parse_interactive(source.text, "start").lexer_thread.lex(None))  # type: ignore[no-untyped-call]
    end = tokens[-1].end_pos if tokens else 0
    tokens.append(Token("$END", "", end, 0, 0, end_pos=end))
    for token in tokens:
        token.value = Span(source, token.start_pos or 0, token.end_pos or 0)
    return tokens


def _run(tokens: Sequence[Token], first: int, start: str, opening: str = "") -> tuple[Any, Scene | None]:
    """Parse from `tokens[first]`, as if after `opening`. Gives the tree, or where it stopped."""
    parser: InteractiveParser = lark_parser().parse_interactive(start=start)
    for token in _tokens(Source("", opening))[:-1]:
        parser.feed_token(token)
    result = None
    for index in range(first, len(tokens)):
        try:
            result = parser.feed_token(tokens[index])
        except UnexpectedToken:
            return None, Scene(tokens, first, index, _expected(tokens[first:index], start, opening))
    return result, None


def _expected(tokens: Sequence[Token], start: str, opening: str) -> set[str]:
    """What may follow `tokens`. The parser that failed cannot say: it reduces before it refuses a token."""
    parser: InteractiveParser = lark_parser().parse_interactive(start=start)
    for token in (*_tokens(Source("", opening))[:-1], *tokens):
        parser.feed_token(token)
    return parser.accepts()  # type: ignore[no-untyped-call]


def _explain(scene: Scene) -> Mistake:
    terminals = lark_parser().terminals
    return explain(scene, {t.name: t.pattern.value for t in terminals if isinstance(t.pattern, PatternStr)})


def _next_statement(tokens: Sequence[Token], scene: Scene) -> int | None:
    later = range(max(scene.index, scene.first + 1), len(tokens))
    return next((k for k in later if starts_statement(tokens, k) and starts_line(tokens[k])), None)


def _may_follow_a_statement(scene: Scene) -> bool:
    return scene.at_end or scene.token == "}" or any(scene.token in words for words in STATEMENTS.values())
