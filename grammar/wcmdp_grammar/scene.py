"""What surrounds the token at which the parser stopped."""

from collections.abc import Sequence
from functools import cached_property

from lark import Token

from wcmdp_grammar.mistakes import Mistake
from wcmdp_grammar.source import Span
from wcmdp_grammar.words import FORMS, RESERVED, Block

CLOSERS = {"(": ")", "[": "]", "{": "}"}


def starts_line(token: Token) -> bool:
    source, start, _ = token.value
    while start and source.text[start - 1] != "\n" and source.text[start - 1].isspace():
        start -= 1
    return not start or source.text[start - 1] == "\n"


def short(token: Token) -> str:
    return token if len(token) <= 30 and "\n" not in token else f"{(token.split() or [''])[0][:20]}…"


def starts_statement(tokens: Sequence[Token], index: int) -> bool:
    """Judged by the token's neighbours alone, so that it serves where the text does not parse."""
    token, before = tokens[index], tokens[index - 1] if index else None
    if token not in FORMS:
        return False
    if before in ("average", "total", "discounted") or tokens[index - 1] in FORMS:
        return starts_line(token)
    if token in RESERVED:
        return before not in ("key", "(", ",") or starts_line(token)
    return starts_line(token)


class Scene:
    """`tokens[index]` does not fit, where `expected` would have. The last token is the end of the text."""

    def __init__(self, tokens: Sequence[Token], first: int, index: int, expected: set[str]) -> None:
        self._tokens, self.first, self.index = tokens, first, index
        self.token, self.expected = tokens[index], expected
        self.before, self.after = self.near(-1), self.near(1)

    def near(self, offset: int) -> Token:
        """An empty token past either end."""
        index = self.index + offset
        return self._tokens[index if 0 <= index < len(self._tokens) else -1]

    @property
    def at_end(self) -> bool:
        return self.token.type == "$END"

    @property
    def between_statements(self) -> bool:
        return "SEMICOLON" in self.expected

    @property
    def wants_value(self) -> bool:
        return "NUMBER" in self.expected

    @property
    def after_value(self) -> bool:
        return "PLUS" in self.expected

    @property
    def statement_ended(self) -> bool:
        """Whether the writer has gone on to something else."""
        closes_block = self.token == "}" and not self.brackets
        return (
            self.at_end
            or closes_block
            or self.token == ";"
            or (self.token in FORMS and starts_line(self.token))
        )

    @property
    def ends_line(self) -> bool:
        return self.after.line != self.token.line

    @property
    def two_words(self) -> tuple[str, ...]:
        """A note for a name that was written as two words."""
        second, following = (self.near(k + (self.token == "-")) for k in (0, 1))
        if self.before.type != "NAME" or second.type != "NAME" or starts_line(self.token):
            return ()
        if self.brackets[-1:] == ["{"] and self.keyword == "state":
            return (f'for one label of two words, write "{self.before} {second}"',)
        is_declared = self.near(-2) in (*FORMS, "of") and self.near(-2) not in ("reward", "cost")
        is_phrase = self.token != "-" and following.type in ("NAME", "NUMBER") and not self.ends_line
        return (f"a name is one word, such as {self.before}_{second}",) * (is_declared and not is_phrase)

    @property
    def block(self) -> Block:
        """Known only between statements."""
        return "model" if "PARAM" in self.expected else "arm" if "STATE" in self.expected else "action"

    @cached_property
    def statement(self) -> Sequence[Token]:
        """The tokens of the latest statement, up to the one that does not fit."""
        starts = (k for k in range(self.index - 1, self.first, -1) if starts_statement(self._tokens, k))
        return self._tokens[next(starts, self.first) : self.index]

    @property
    def keyword(self) -> str:
        return str(self.statement[0]) if self.statement else ""

    @property
    def form(self) -> tuple[str, ...]:
        """A note on how the statement is written."""
        return (f"write {FORMS[self.keyword]}",) if self.keyword in FORMS else ()

    @cached_property
    def brackets(self) -> list[Token]:
        """Those that the statement has left open, outermost first."""
        return [] if self.between_statements else [self.statement[k] for k in _open(self.statement)]

    @cached_property
    def blocks(self) -> list[tuple[str, Token]]:
        """The name and the opening brace of each arm and action that is open."""
        tokens, named = self._tokens[: self.index], []
        for brace in _open(tokens):
            keyword = next((k for k in range(brace, -1, -1) if tokens[k] in ("arm", "action")), brace - 1)
            named.append((" ".join(tokens[keyword : keyword + 2]), tokens[brace]))
        return named

    @cached_property
    def unclosed_braces(self) -> int:
        """In the whole text. Negative if too many are closed."""
        return sum((token == "{") - (token == "}") for token in self._tokens)

    @property
    def line(self) -> list[Token]:
        """The tokens of this line, up to and with the one that does not fit."""
        first = self.index
        while first and self._tokens[first - 1].line == self.token.line:
            first -= 1
        return list(self._tokens[first : self.index + 1])

    def touch(self, first: Token, second: Token) -> bool:
        return bool(first) and bool(second) and first.end_pos == second.start_pos

    def mistake(self, message: str, *notes: str, at: Token | None = None, to: Token | None = None) -> Mistake:
        span: Span = (self.token if at is None else at).value
        return Mistake(span.through(to.value) if to else span, message, notes)

    def missing(self, message: str, *notes: str) -> Mistake:
        """A mistake just after the token before."""
        span: Span = self.before.value
        return Mistake(span._replace(start=span.end), message, notes)


def _open(tokens: Sequence[Token]) -> list[int]:
    opened = []
    for index, token in enumerate(tokens):
        if token in CLOSERS:
            opened.append(index)
        elif token in CLOSERS.values() and opened:
            opened.pop()
    return opened
