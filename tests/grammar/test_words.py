"""Every list of the language's words agrees with the Lark grammar, and both highlighters with its parser."""

import json
import re
from pathlib import Path

import pytest
from lark import Token
from lark.lexer import PatternStr
from pygments import token
from pygments.lexers import get_lexer_by_name, get_lexer_for_filename

from wcmdp_dsl.language.functions import FUNCTIONS
from wcmdp_dsl.language.laws import SIGNATURES
from wcmdp_grammar import ParseError, Source, Span, parse_model, words
from wcmdp_grammar.highlighting import WcLexer
from wcmdp_grammar.parser import lark_parser

ROOT = Path(__file__).parents[2]
SPELLINGS = {t.name: t.pattern.value for t in lark_parser().terminals if isinstance(t.pattern, PatternStr)}
KEYWORDS = {spelling for spelling in SPELLINGS.values() if spelling.isalpha()}
TEXTMATE = json.loads((ROOT / "grammar" / "wc.tmLanguage.json").read_text("utf-8"))


def by_pygments(text):
    """The kind of each stretch of `text` that is coloured, by its start and its end."""
    kinds = {
        token.Keyword: "keyword",
        token.Number: "number",
        token.String: "text",
        token.Name.Builtin: "call",
    }
    return {
        (start, start + len(piece)): kind
        for start, found, piece in WcLexer().get_tokens_unprocessed(text)
        for parent, kind in kinds.items()
        if found in parent
    }


def by_textmate(text):
    """As an editor does it: the earliest match wins, and among those the first pattern."""
    kinds = {"constant.numeric": "number", "string": "text", "support.function": "call"}
    kinds |= dict.fromkeys(("keyword.control", "keyword.other", "constant.language"), "keyword")
    rules = [(re.compile(rule["match"]), rule.get("captures", {0: rule})) for rule in TEXTMATE["patterns"]]
    coloured, position = {}, 0
    while position < len(text):
        match, captures = next(((m, c) for r, c in rules if (m := r.match(text, position))), (None, {}))
        for group, capture in captures.items():
            scopes = filter(capture["name"].startswith, kinds)
            coloured |= {match.span(int(group)): kinds[scope] for scope in scopes}
        position = match.end() if match else position + 1
    return coloured


def test_the_lists_hold_the_grammars_keywords_and_no_others():
    assert {*words.FORMS, *words.CLAUSES, *words.CONNECTIVES, *words.BUILT_IN} == KEYWORDS
    listed = [rule["match"] for rule in TEXTMATE["patterns"] if rule["match"].startswith("\\b")]
    in_textmate = {word for match in listed for word in re.search(r"(\w+\|)+\w+", match)[0].split("|")}
    assert in_textmate == {*KEYWORDS, *FUNCTIONS, *SIGNATURES}
    assert (set(words.FUNCTIONS), set(words.LAWS)) == (set(FUNCTIONS), set(SIGNATURES))


def test_reserved_words_are_those_that_the_parser_refuses_as_names():
    def is_refused(word):
        try:
            return not parse_model(Source("", f"param {word} = 1"))
        except ParseError:
            return True

    assert set(filter(is_refused, KEYWORDS)) == words.RESERVED


@pytest.mark.parametrize(
    ("block", "opening"), [("model", ""), ("arm", "arm a {"), ("action", "arm a { action a {")]
)
def test_each_block_has_the_statements_that_the_parser_accepts_there(block, opening):
    parser = lark_parser().parse_interactive(start="start")
    for word in opening.split():
        kind = {spelling: name for name, spelling in SPELLINGS.items()}.get(word, "NAME")
        parser.feed_token(spanned(kind, word))
    assert {SPELLINGS.get(name) for name in parser.accepts()} & KEYWORDS == set(words.STATEMENTS[block])


def spanned(kind, word):
    made = Token(kind, word)
    made.value = Span(Source("", word), 0, len(word))
    return made


@pytest.mark.parametrize("colour", [by_pygments, by_textmate])
class TestHighlighting:
    def test_every_keyword_and_function(self, colour):
        for word in KEYWORDS:
            assert colour(f"{word} x") == {(0, len(word)): "keyword"}
            assert not colour(f'{word}x + x{word} + p.{word} # {word} "')
        for word in (*FUNCTIONS, *SIGNATURES):
            assert colour(f"{word}(x) + {word}") == {(0, len(word)): "call"}

    def test_a_keyword_that_is_used_as_a_name(self, colour):
        assert list(colour("param rate = count * total")) == [(0, 5)]

    @pytest.mark.parametrize("path", sorted((ROOT / "models").glob("*.wc")), ids=lambda path: path.stem)
    def test_the_examples_are_coloured_as_lark_reads_them(self, colour, path):
        text = path.read_text("utf-8")
        coloured = colour(text)
        for found in lark_parser().parse_interactive(text, "start").lexer_thread.lex(None):
            kind = {"NUMBER": "number", "STRING": "text"}.get(found.type)
            if kind or found in words.RESERVED:
                assert coloured[found.start_pos, found.end_pos] == (kind or "keyword")
            elif found.type == "NAME":
                assert coloured.get((found.start_pos, found.end_pos), "call") == "call"


def test_pygments_finds_the_lexer():
    assert type(get_lexer_by_name("wc")) is type(get_lexer_for_filename("taxi.wc")) is WcLexer
