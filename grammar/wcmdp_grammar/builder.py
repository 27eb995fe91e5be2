"""Makes the syntax tree as the parser reduces each rule, so no step recurses."""

import unicodedata
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from lark import Token, Transformer

from wcmdp_grammar import tree
from wcmdp_grammar.source import Span

_SIGNS = {"UNEQUAL": "!=", "AT_MOST": "<=", "AT_LEAST": ">=", "MINUS": "-", "TIMES": "*", "OVER_SIGN": "/"}

Parts = list[Any]
"""A rule's tokens and nodes in order, with None for each optional clause that is absent."""


def _span(parts: Parts) -> Span:
    """Tokens carry their span as their `value`."""
    first, last = parts[0], next(part for part in reversed(parts) if part is not None)
    first, last = (part.value if isinstance(part, Token) else part.span for part in (first, last))
    return first.through(last)


def _nodes(parts: Parts) -> tuple[Any, ...]:
    return tuple(part for part in parts if not isinstance(part, Token))


def _sign(token: Token) -> str:
    return _SIGNS.get(token.type, str(token))


def _composed(text: str) -> str:
    """One spelling for an accented letter, however the editor stored it."""
    return unicodedata.normalize("NFC", text)


def _plain(node: Callable[..., tree.Node]) -> Any:
    """The rule whose nodes are the fields of `node`, in order."""
    return staticmethod(lambda parts: node(_span(parts), *_nodes(parts)))


def _assigning(node: Callable[..., tree.Assignment]) -> Any:
    return staticmethod(lambda parts: node(_span(parts), *_nodes(parts), parts[-2].type == "TILDE"))


class Builder(Transformer[Token, Any]):
    model, param = _plain(tree.ModelName), _plain(tree.Param)
    continuous, resource, loop = _plain(tree.Continuous), _plain(tree.Resource), _plain(tree.Loop)
    state, terminal, let, use = _plain(tree.State), _plain(tree.Terminal), _plain(tree.Let), _plain(tree.Use)
    begin, draw, next = _assigning(tree.Start), _assigning(tree.Draw), _assigning(tree.Next)
    option, change = _plain(tree.Assignment), _assigning(tree.Assignment)
    interval, index = _plain(tree.Interval), _plain(tree.Index)
    comprehension = _plain(tree.Comprehension)
    start = outcome = staticmethod(_nodes)

    def clause(self, parts: Parts) -> tree.Expression:
        return parts[1]

    def table(self, parts: Parts) -> tree.Table:
        name, path, key = _nodes(parts)
        column = key if isinstance(key, tree.Name) else tree.Name(key.span, key.value)
        return tree.Table(_span(parts), name, path, column)

    def arm(self, parts: Parts) -> tree.Arm:
        name, loop, count, *body = _nodes(parts)
        return tree.Arm(_span(parts), name, loop, count, tuple(body))

    def action(self, parts: Parts) -> tree.Action:
        name, loop, condition, *body = _nodes(parts)
        return tree.Action(_span(parts), name, loop, condition, tuple(body))

    def budget(self, parts: Parts) -> tree.Budget:
        _, resource, comparison, limit, loop = parts
        return tree.Budget(_span(parts), resource, _sign(comparison), limit, loop)

    def goal(self, parts: Parts) -> tree.Goal:
        sense, criterion = parts[0].replace("ise", "ize"), parts[1][:]
        return tree.Goal(_span(parts), sense, criterion, self.name(parts[2:3]), (*_nodes(parts), None)[0])

    def default(self, parts: Parts) -> tree.Default:
        method, *options = _nodes(parts)
        return tree.Default(_span(parts), str(parts[0]), method, tuple(options))

    def method(self, parts: Parts) -> tree.Name:
        return tree.Name(_span(parts), ":".join(name.text for name in _nodes(parts)))

    def gain(self, parts: Parts) -> tree.Gain:
        return tree.Gain(_span(parts), parts[1], parts[0].type == "COST")

    def matrix(self, parts: Parts) -> tree.Matrix:
        return tree.Matrix(_span(parts), parts[1], parts[0].type == "RATES")

    def jump(self, parts: Parts) -> tree.Jump:
        *changes, rate, loop, condition = _nodes(parts)
        return tree.Jump(_span(parts), tuple(changes), rate, loop, condition)

    def conditional(self, parts: Parts) -> tree.Conditional:
        *pairs, otherwise = _nodes(parts)
        return tree.Conditional(_span(parts), tuple(pairs[::2]), (*pairs[1::2], otherwise))

    def operation(self, parts: Parts) -> tree.Operation:
        return tree.Operation(_span(parts), tuple(map(_sign, parts[1::2])), tuple(parts[::2]))

    disjunction = conjunction = comparison = sum = product = power = operation

    def unary(self, parts: Parts) -> tree.Unary:
        return tree.Unary(_span(parts), _sign(parts[0]), parts[1])

    def field(self, parts: Parts) -> tree.Field:
        written = parts[1][1:].strip()
        is_quoted = written[0] in '"“„”'
        column = tree.Name(_span(parts[1:]), _composed(written[1:-1] if is_quoted else written))
        return tree.Field(_span(parts), parts[0], column)

    def call(self, parts: Parts) -> tree.Call:
        return tree.Call(_span(parts), parts[0], _nodes(parts[1:]))

    def group(self, parts: Parts) -> tree.Expression:
        return replace(parts[1], span=_span(parts))

    def listed(self, parts: Parts) -> tree.Listed:
        return tree.Listed(_span(parts), _nodes(parts), parts[0].type == "LBRACE")

    def outcomes(self, parts: Parts) -> tree.Outcomes:
        return tree.Outcomes(_span(parts), *zip(*_nodes(parts), strict=True))

    def name(self, parts: Parts) -> tree.Name:
        return tree.Name(parts[0].value, _composed(str(parts[0])))

    def text(self, parts: Parts) -> tree.Constant:
        return tree.Constant(parts[0].value, _composed(parts[0][1:-1]))

    def number(self, parts: Parts) -> tree.Constant:
        return tree.Constant(parts[0].value, float(parts[0]))

    def boolean(self, parts: Parts) -> tree.Constant:
        return tree.Constant(parts[0].value, parts[0].type == "TRUE")

    def numbers(self, parts: Parts) -> tree.Numbers:
        entries = parts[0][1:-1].split(",")
        return tree.Numbers(parts[0].value, tuple(float(entry.strip()) for entry in entries))
