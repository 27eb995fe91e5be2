"""Resolves the names in expressions before anything is evaluated, so that no branch hides a slip."""

from __future__ import annotations

import sys
from collections import ChainMap, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from wcmdp_dsl import limits
from wcmdp_dsl.errors import Error, did_you_mean, listing
from wcmdp_dsl.language.findings import Findings, fault, place, quoted
from wcmdp_dsl.language.functions import FUNCTIONS
from wcmdp_dsl.language.hints import FOREIGN_CALLS, FOREIGN_NAMES
from wcmdp_dsl.language.laws import SIGNATURES
from wcmdp_grammar import tree

Kind = Literal[
    "param", "table", "label", "state variable", "loop variable", "let", "draw", "step", "total", "unknown"
]
Reads = dict[Kind, tuple[tree.Name, str]]
"""For each kind of name that an expression reads: where, and the name itself, which a `let` may hide."""

_FRAMES_PER_LEVEL = 8


@dataclass
class Symbol:
    kind: Kind
    declared: tree.Name | None = None
    reads: Reads = field(default_factory=dict)
    depth: int = 0
    """How deeply a `let` nests."""
    table: str | None = None
    """The table whose rows a loop variable takes."""
    used: bool = False


Scope = ChainMap[str, Symbol]


class Resolver:
    """Reports each fault against `statement`, the one that is being checked."""

    def __init__(self, findings: Findings, statements: Sequence[tree.Statement]) -> None:
        self.findings = findings
        self.statement: tree.Node = statements[0]
        self.labels: set[tree.Name] = set()
        self.columns: dict[str, list[str]] = defaultdict(list)
        """The columns read from each table."""
        self.deepest = 0
        """The deepest nesting met since this was last reset."""
        self._statements = statements
        self._nesting_limit = limits.NESTING.value

    def refuse(self, node: tree.Node, message: str, *notes: str) -> None:
        self.findings.refuse(self.statement, fault(node, message, *notes))

    def declare(self, scope: Scope, name: tree.Name, symbol: Symbol) -> None:
        earlier = scope.get(name.text)
        if earlier is None or earlier.declared is None:
            symbol.declared = name
            scope[name.text] = symbol
        elif not earlier.kind == symbol.kind == "label":
            earlier.used = True
            hint = f"give this {symbol.kind} another name"
            if symbol.kind == "label" and earlier.kind == "param":
                hint += ", or, to list the values of params, write […] in place of {…}"
            if symbol.kind in ("let", "draw") and earlier.kind == "state variable":
                hint = f"to change the state, write next {name.text} {'=' if symbol.kind == 'let' else '~'} …"
            where = f"on line {earlier.declared.span.line}"
            self.refuse(name, f"'{name.text}' is already the name of a {earlier.kind}, {where}", hint)

    def values(self, node: tree.Expression, scope: Scope, depth: int = 0) -> Reads:
        """Check the list after `in`, where braces declare labels."""
        if isinstance(node, tree.Listed) and node.braces:
            for item in node.items:
                if isinstance(item, tree.Name) and item.text not in ("N", "t"):
                    self.declare(scope, item, Symbol("label"))
        return self.expression(node, scope, depth)

    def loop(self, loop: tree.Loop | None, scope: Scope, depth: int = 0) -> tuple[Scope, Reads]:
        """The scope inside `loop`, and what its list reads."""
        inner = scope.new_child()
        if loop is None:
            return inner, {}
        reads = self.values(loop.values, inner, depth)
        table = loop.values.text if isinstance(loop.values, tree.Name) and "table" in reads else None
        self.declare(inner, loop.variable, Symbol("loop variable", table=table))
        return inner, reads

    def law(self, node: tree.Expression, scope: Scope, variable: str) -> Reads:
        """Check what follows `~`."""
        if isinstance(node, tree.Outcomes):
            return self._all([*node.values, *node.probabilities], scope, 1)
        if isinstance(node, tree.Call) and node.function.text not in FUNCTIONS:
            self._signature(node, SIGNATURES, "law")
            return self._all(node.arguments, scope, 1)
        if isinstance(node, tree.Conditional):
            hints = [
                "choose inside the law, as in {1: if … then 0.2 else 0.5, …} or bernoulli(if … then … else …)"
            ]
        elif isinstance(node, tree.Numbers | tree.Listed | tree.Comprehension):
            hints = [
                f"give each value its probability, as in {{a: 0.2, b: 0.8}}, or write categorical({quoted(node)})"
            ]
        elif isinstance(node, tree.Interval):
            hints = [f"for equal chances, write uniform({quoted(node.low)}, {quoted(node.high)})"]
        elif any(map(_is_law, (node, *node.children()))):
            hints = ["draw the value first, as in draw x ~ poisson(2), then compute with x"]
        else:
            hints = [
                f"for a sure value, write {'let' if isinstance(self.statement, tree.Draw) else self._keyword} "
                f"{variable} = {quoted(node)}"
            ]
        self.refuse(node, "a law is needed after '~'", *hints)
        self._mark_used(node, scope)
        return {}

    def expression(self, node: tree.Expression, scope: Scope, depth: int = 0) -> Reads:
        self._descend(node, depth + 1)
        if isinstance(node, tree.Name):
            return self._name(node, scope, depth)
        if isinstance(node, tree.Comprehension):
            inner, reads = self.loop(node.loop, scope, depth + 1)
            return self.expression(node.item, inner, depth + 1) | reads
        if _is_law(node):
            self._misplaced_law(node, scope)
            return {}
        if isinstance(node, tree.Call):
            self._signature(
                node, {name: function.parameters for name, function in FUNCTIONS.items()}, "function", scope
            )
            return self._all(node.arguments, scope, depth + 1)
        if isinstance(node, tree.Field):
            row = scope.get(node.target.text) if isinstance(node.target, tree.Name) else None
            if row and row.table:
                self.columns[row.table].append(node.column.text)
            return self.expression(node.target, scope, depth + 1)
        return self._all(
            [child for child in node.children() if isinstance(child, tree.Expression)], scope, depth + 1
        )

    @property
    def _keyword(self) -> str:
        return self.statement.keyword.text if isinstance(self.statement, tree.Statement) else ""

    def _all(self, nodes: Sequence[tree.Expression], scope: Scope, depth: int) -> Reads:
        reads: Reads = {}
        for node in nodes:
            reads = self.expression(node, scope, depth) | reads
        return reads

    def _descend(self, node: tree.Node, depth: int) -> None:
        if depth > self.deepest:
            self.deepest = depth
            if depth > self._nesting_limit:
                try:
                    limits.NESTING.check(depth, "this expression has at least", place=place(node))
                except Error as error:
                    self.findings.refuse(self.statement, error)
                    self.findings.stop_if_failed()
            if depth > 50:
                sys.setrecursionlimit(max(sys.getrecursionlimit(), 1000 + _FRAMES_PER_LEVEL * depth))

    def _name(self, node: tree.Name, scope: Scope, depth: int) -> Reads:
        symbol = scope.get(node.text)
        if symbol is None:
            self.refuse(node, f"'{node.text}' is not declared", *self._guesses(node, scope))
            # One message for a name is enough.
            scope.maps[-1][node.text] = Symbol("unknown")
            return {}
        symbol.used = True
        if symbol.kind == "unknown":
            self.findings.faulty.add(self.statement)
        elif symbol.kind == "label":
            self.labels.add(node)
        self._descend(node, depth + 1 + symbol.depth)
        return {kind: (node, name) for kind, (_, name) in symbol.reads.items()} | {
            symbol.kind: (node, node.text)
        }

    def _guesses(self, node: tree.Name, scope: Scope) -> Sequence[str]:
        name = node.text
        if name in FUNCTIONS or name in SIGNATURES:
            return [f"to call it, write {name}(…)"]
        for other, kind in declarations(self._statements):
            if other.text == name and other.span.source is node.span.source:
                line = other.span.line
                if other.span.start > node.span.start:
                    return [f"it is declared on line {line}; a name must be declared before it is used"]
                if self.statement.span.start <= other.span.start:
                    return [f"a {kind} cannot be read in its own declaration"]
                quote = f'; elsewhere, write "{name}"' * (kind == "label")
                return [f"the {kind} on line {line} is known only where it is declared{quote}"]
        known = [known for known, symbol in scope.items() if symbol.kind != "unknown"]
        if name in FOREIGN_NAMES:
            return [FOREIGN_NAMES[name]]
        if nearest := did_you_mean(name, known):
            scope[nearest[0].split("'")[1]].used = True
            return nearest
        rows = [known for known, symbol in scope.items() if symbol.table]
        columns = [f"for a column of the table, write {row}.{name}" for row in rows[:1]]
        labels = [known for known, symbol in scope.items() if symbol.kind == "label"]
        if labels:
            return [f"the labels here are {listing(labels)}", *columns]
        return [*columns, f'for a number, declare it above: param {name} = …; for text, write "{name}"']

    def _signature(
        self,
        call: tree.Call,
        signatures: Mapping[str, tuple[str, ...]],
        what: str,
        scope: Scope | None = None,
    ) -> None:
        name, given = call.function.text, len(call.arguments)
        if name not in signatures:
            if scope and name in scope:
                scope[name].used = True
                hints: Sequence[str] = [
                    f"for an entry of a list, write {name}[…]; to multiply, write {name} * (…)"
                ]
            else:
                foreign = FOREIGN_CALLS.get(name.lower())
                hints = [foreign] if foreign else did_you_mean(name, signatures)
                hints = hints or [f"the {what}s are {', '.join(signatures)}"]
            self.refuse(call.function, f"there is no {what} '{name}'", *hints)
            return
        parameters = signatures[name]
        is_open = parameters[-1] == "…"
        if given != len(parameters) and not (is_open and given):
            wanted = (
                "at least 1 argument"
                if is_open
                else f"{len(parameters)} argument{'s' * (len(parameters) > 1)}"
            )
            usage = f"{name}([a, b, …])" if parameters == ("list",) else f"{name}({', '.join(parameters)})"
            self.refuse(call, f"{name} takes {wanted}, not {given}", f"write {usage}")

    def _misplaced_law(self, node: tree.Expression, scope: Scope) -> None:
        statement = self.statement
        hint = f"draw it first: draw x ~ {quoted(node)}, in an action, and then use x"
        if isinstance(statement, tree.Assignment) and statement.value is node:
            hint = f"write ~ in place of =: {self._keyword} {statement.variable.text} ~ {quoted(node)}"
        elif isinstance(statement, tree.Let) and statement.value is node:
            hint = f"in an action, write draw {statement.name.text} ~ {quoted(node)}"
        elif isinstance(node, tree.Outcomes) and not isinstance(statement, tree.Assignment):
            hint = "for a value that depends on a label, write if … == … then … else …, or a list in the states' order"
        self.refuse(node, f"{quoted(node, 'this')} is a law, which can only follow '~'", hint)
        self._mark_used(node, scope)

    def _mark_used(self, node: tree.Node, scope: Scope) -> None:
        for part in node.descendants():
            if isinstance(part, tree.Name) and part.text in scope:
                scope[part.text].used = True


def _is_law(node: tree.Node) -> bool:
    return isinstance(node, tree.Outcomes) or (
        isinstance(node, tree.Call) and node.function.text in SIGNATURES
    )


def declarations(statements: Sequence[tree.Statement]) -> list[tuple[tree.Name, Kind]]:
    """Every name that the model declares, in any scope."""
    kinds: dict[type, Kind] = {
        tree.Param: "param",
        tree.Table: "table",
        tree.Let: "let",
        tree.State: "state variable",
    }
    found: list[tuple[tree.Name, Kind]] = []
    for node in (node for statement in statements for node in statement.descendants()):
        if isinstance(node, tree.Param | tree.Table | tree.Let | tree.State):
            found.append((node.name, kinds[type(node)]))
        elif isinstance(node, tree.Draw | tree.Loop):
            found.append((node.variable, "draw" if isinstance(node, tree.Draw) else "loop variable"))
        if (
            isinstance(node, tree.State | tree.Loop)
            and isinstance(node.values, tree.Listed)
            and node.values.braces
        ):
            found += [(item, "label") for item in node.values.items if isinstance(item, tree.Name)]
    return found
