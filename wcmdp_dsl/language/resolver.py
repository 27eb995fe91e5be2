"""Resolves the names in expressions before anything is evaluated, so that no branch hides a slip."""

import re
import sys
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from wcmdp_dsl import limits
from wcmdp_dsl.errors import counted
from wcmdp_dsl.language import name_hints, value_hints
from wcmdp_dsl.language.findings import Findings, fault, place, quoted
from wcmdp_dsl.language.functions import FUNCTIONS
from wcmdp_dsl.language.laws import SIGNATURES, is_law
from wcmdp_dsl.language.symbols import Reads, Scope, Symbol, bare_labels
from wcmdp_grammar import tree

_PARAMETERS = {name: function.parameters for name, function in FUNCTIONS.items()}
_SHALLOW = 50
"""Nesting for which Python's own limit on recursion is ample."""
_FRAMES_PER_LEVEL = 8


class Resolver:
    """Reports each fault against `statement`, the one that is being checked."""

    def __init__(self, findings: Findings, statements: Sequence[tree.Statement]) -> None:
        self.findings = findings
        self.statement = statements[0]
        self.labels: set[tree.Name] = set()
        self.columns: dict[str, list[str]] = defaultdict(list)
        """The columns read from each table."""
        self.deepest = 0
        """The deepest nesting in `statement` so far."""
        self._elsewhere = name_hints.Declarations(statements)

    def begin(self, statement: tree.Statement) -> None:
        self.statement, self.deepest = statement, 0

    def refuse(self, node: tree.Node, message: str, *notes: str) -> None:
        self.findings.refuse(self.statement, fault(node, message, *notes))

    def declare(self, scope: Scope, name: tree.Name, symbol: Symbol) -> None:
        earlier = scope.get(name.text)
        if earlier is None or earlier.declared is None:
            symbol.declared = name
            scope[name.text] = symbol
        elif not earlier.kind == symbol.kind == "label":
            line = earlier.declared.span.line
            message = f"'{name.text}' is already the name of a {earlier.kind}, on line {line}"
            self.refuse(name, message, name_hints.for_clash(name.text, symbol.kind, earlier.kind))
            if symbol.kind == "state variable":
                # The statements that move it are not at fault.
                scope[name.text] = symbol

    def values(self, node: tree.Expression, scope: Scope, depth: int = 0) -> Reads:
        """Check the list after `in`, where braces declare labels."""
        if slip := value_hints.for_miswritten_values(node, scope):
            return self._refuse_list(node, scope, *slip)
        for label in bare_labels(node):
            self.declare(scope, label, Symbol("label"))
        return self.expression(node, scope, depth)

    def loop(self, loop: tree.Loop | None, scope: Scope, depth: int = 0) -> tuple[Scope, Reads]:
        """The scope inside `loop`, and what its list reads."""
        if loop is None:
            return scope.new_child(), {}
        inner = scope.new_child()
        reads = self.values(loop.values, inner, depth)
        table = loop.values.text if isinstance(loop.values, tree.Name) and "table" in reads else None
        self.declare(inner, loop.variable, Symbol("loop variable", table=table))
        return inner, reads

    def law(self, assignment: tree.Assignment, scope: Scope) -> Reads:
        """Check what follows `~`."""
        return self._law(assignment.value, assignment, scope, 1)

    def _law(self, node: tree.Expression, assignment: tree.Assignment, scope: Scope, depth: int) -> Reads:
        self._descend(node, depth)
        if isinstance(node, tree.Conditional):
            reads = self._all(node.conditions, scope, depth)
            for result in node.results:
                reads = self._law(result, assignment, scope, depth + 1) | reads
            return reads
        if isinstance(node, tree.Name) and node.text in scope and scope[node.text].has_keys:
            return self.expression(node, scope, depth)
        if isinstance(node, tree.Outcomes):
            return self._all([*node.values, *node.probabilities], scope, depth)
        if isinstance(node, tree.Call) and node.function.text not in FUNCTIONS:
            self._call(node, SIGNATURES, "law", scope)
            return self._all(node.arguments, scope, depth)
        self.refuse(node, "a law is needed after '~'", value_hints.for_missing_law(node, assignment))
        return {}

    def expression(self, node: tree.Expression, scope: Scope, depth: int = 0) -> Reads:
        self._descend(node, depth + 1)
        if isinstance(node, tree.Name):
            return self._name(node, scope, depth)
        if isinstance(node, tree.Comprehension):
            inner, reads = self.loop(node.loop, scope, depth + 1)
            return self.expression(node.item, inner, depth + 1) | reads
        if slip := value_hints.for_unquoted_labels(node, scope):
            return self._refuse_list(node, scope, *slip)
        if is_law(node):
            message = f"{quoted(node, 'this')} is a law, which can only follow '~'"
            self.refuse(node, message, value_hints.for_misplaced_law(node, self.statement))
            return {}
        if isinstance(node, tree.Call):
            self._call(node, _PARAMETERS, "function", scope)
            return self._all(node.arguments, scope, depth + 1)
        if isinstance(node, tree.Field):
            row = scope.get(node.target.text) if isinstance(node.target, tree.Name) else None
            if row and row.table:
                self.columns[row.table].append(node.column.text)
            return self.expression(node.target, scope, depth + 1)
        return self._all(node.children(), scope, depth + 1)

    def _refuse_list(self, node: tree.Expression, scope: Scope, message: str, hint: str) -> Reads:
        """One error stands for all the undeclared names in it."""
        self.refuse(node, message, hint)
        for name in node.descendants():
            if isinstance(name, tree.Name):
                scope.setdefault(name.text, Symbol("unknown"))
        return {}

    def _all(self, nodes: Iterable[tree.Node], scope: Scope, depth: int) -> Reads:
        reads: Reads = {}
        for node in nodes:
            assert isinstance(node, tree.Expression)
            reads = self.expression(node, scope, depth) | reads
        return reads

    def _descend(self, node: tree.Node, depth: int) -> None:
        if depth <= self.deepest:
            return
        self.deepest = depth
        if depth > limits.NESTING.value:
            limits.NESTING.check(depth, "this expression has at least", place=place(node))
        if depth > _SHALLOW:
            sys.setrecursionlimit(max(sys.getrecursionlimit(), 1000 + _FRAMES_PER_LEVEL * depth))

    def _name(self, node: tree.Name, scope: Scope, depth: int) -> Reads:
        symbol = scope.get(node.text)
        if symbol is None:
            notes = self._elsewhere.hints(node, self.statement)
            hints = notes or name_hints.for_unknown_name(node, scope, self._elsewhere.columns)
            self.refuse(node, f"'{node.text}' is not declared", *hints)
            scope.maps[-1][node.text] = Symbol("unknown")
            return {}
        symbol.used = True
        if symbol.kind == "unknown":
            self.findings.faulty.add(self.statement)
        elif symbol.kind == "label":
            self.labels.add(node)
        self._descend(node, depth + 1 + symbol.depth)
        hidden = {kind: (node, name) for kind, (_, name) in symbol.reads.items()}
        return hidden | {symbol.kind: (node, node.text)}

    def _call(self, call: tree.Call, known: Mapping[str, tuple[str, ...]], what: str, scope: Scope) -> None:
        name, given = call.function.text, len(call.arguments)
        if name not in known:
            notes = name_hints.for_unknown_call(name, known, scope)
            self.refuse(call.function, f"there is no {what} '{name}'", *notes)
            return
        parameters = known[name]
        is_open = parameters[-1] == "…"
        if given != len(parameters) and not (is_open and given):
            wanted = "at least 1 argument" if is_open else counted(len(parameters), "argument")
            usage = "[a, b, …]" if parameters == ("list",) else ", ".join(parameters)
            notes = [f"write {name}({usage})"]
            if split := re.search(r"\b0,\d+", call.span.text):
                notes = [f"a comma parts arguments; for a decimal, write {split[0].replace(',', '.')}"]
            self.refuse(call, f"{name} takes {wanted}, not {given}", *notes)
