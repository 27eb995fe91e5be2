"""The syntax tree. Nodes compare by identity, and each knows its place in the text."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, TypeVar, dataclass_transform

from wcmdp_grammar.source import Span

_Node = TypeVar("_Node")


@dataclass_transform(frozen_default=True)
def _node(cls: type[_Node]) -> type[_Node]:
    return dataclass(frozen=True, eq=False, repr=False)(cls)


@_node
class Node:
    span: Span

    def children(self) -> Iterator[Node]:
        for value in vars(self).values():
            if isinstance(value, Node):
                yield value
            elif type(value) is tuple and value and isinstance(value[0], Node):
                yield from value

    def descendants(self) -> Iterator[Node]:
        """This node and all below it, however deep."""
        waiting: list[Node] = [self]
        while waiting:
            node = waiting.pop()
            yield node
            waiting += reversed(list(node.children()))

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.span.text!r}>"


class Expression(Node):
    pass


@_node
class Constant(Expression):
    value: bool | float | str


@_node
class Name(Expression):
    text: str


@_node
class Numbers(Expression):
    """A list of plain numbers."""

    values: tuple[float, ...]


@_node
class Listed(Expression):
    items: tuple[Expression, ...]
    braces: bool
    """Between braces, after `state … in` or `for … in`, a bare name is a label."""


@_node
class Loop(Node):
    variable: Name
    values: Expression


@_node
class Comprehension(Expression):
    item: Expression
    loop: Loop


@_node
class Interval(Expression):
    low: Expression
    high: Expression


@_node
class Outcomes(Expression):
    """The law `{value: probability, …}`; as the whole of a param, `{key: value, …}`."""

    values: tuple[Expression, ...]
    probabilities: tuple[Expression, ...]


@_node
class Call(Expression):
    function: Name
    arguments: tuple[Expression, ...]


@_node
class Index(Expression):
    target: Expression
    index: Expression


@_node
class Field(Expression):
    target: Expression
    column: Name


@_node
class Unary(Expression):
    operator: str
    operand: Expression


@_node
class Operation(Expression):
    """Operators of one precedence, applied from the left. A long sum is wide, not deep."""

    operators: tuple[str, ...]
    operands: tuple[Expression, ...]


@_node
class Conditional(Expression):
    """A chain of `if … then … else if …`, with one more result than conditions."""

    conditions: tuple[Expression, ...]
    results: tuple[Expression, ...]


class Statement(Node):
    @property
    def keyword(self) -> Span:
        """The statement's first word."""
        source, start, _ = self.span
        end = start
        while source.text[end : end + 1].isalpha():
            end += 1
        return Span(source, start, end)


def of_kind(statements: Iterable[Statement], kind: type[_Node]) -> list[_Node]:
    return [statement for statement in statements if isinstance(statement, kind)]


@_node
class Resource(Node):
    name: Name
    member: Expression | None = None


@_node
class Let(Statement):
    name: Name
    value: Expression


@_node
class Gain(Statement):
    """A `reward`, or a `cost`."""

    amount: Expression
    is_cost: bool


@_node
class Use(Statement):
    amount: Expression
    resource: Resource


@_node
class Assignment(Statement):
    variable: Name
    value: Expression
    is_random: bool = False
    """Whether `value` follows `~`, and so is a law."""


class Draw(Assignment):
    pass


class Next(Assignment):
    pass


class Start(Assignment):
    pass


@_node
class Matrix(Statement):
    """A `transition` matrix, or one of `rates`."""

    rows: Expression
    is_rates: bool


@_node
class Jump(Statement):
    changes: tuple[Assignment, ...]
    rate: Expression
    loop: Loop | None
    condition: Expression | None


@_node
class Action(Statement):
    name: Name
    loop: Loop | None
    condition: Expression | None
    body: tuple[Statement, ...]


@_node
class State(Statement):
    name: Name
    values: Expression
    condition: Expression | None


@_node
class Terminal(Statement):
    value: Expression


@_node
class Arm(Statement):
    name: Name
    loop: Loop | None
    count: Expression | None
    body: tuple[Statement, ...]


@_node
class ModelName(Statement):
    name: Name


@_node
class Param(Statement):
    name: Name
    value: Expression


@_node
class Table(Statement):
    name: Name
    path: Constant
    key: Name


@_node
class Budget(Statement):
    resource: Resource
    comparison: str
    limit: Expression
    loop: Loop | None


@_node
class Goal(Statement):
    sense: Literal["maximize", "minimize"]
    criterion: Literal["average", "total", "discounted"]
    measure: Name
    argument: Expression | None
    """The number of steps, or the discount."""


class Continuous(Statement):
    pass


@_node
class Default(Statement):
    """A `policy` or a `solver` statement."""

    kind: str
    method: Name
    options: tuple[Assignment, ...]
