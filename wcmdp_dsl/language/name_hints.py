"""The likely repairs for a name that is unknown, or taken."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property

from wcmdp_dsl.errors import did_you_mean, listing
from wcmdp_dsl.language.functions import FUNCTIONS
from wcmdp_dsl.language.laws import SIGNATURES
from wcmdp_dsl.language.symbols import Kind, Scope, bare_labels
from wcmdp_grammar import tree

_FOREIGN_NAMES = {
    "True": "write true",
    "False": "write false",
    "TRUE": "write true",
    "FALSE": "write false",
    "n": "the number of arms is N, in budgets",
    "T": "the step is t; for the horizon, declare a param and use it in the objective too",
    "time": "the step is t",
    "step": "the step is t",
    "e": "write exp(1), or exp(x) for its powers",
    "pi": "declare it: param pi = 3.141592653589793",
    **dict.fromkeys(
        ("inf", "Inf", "infinity"), "every number must be finite; to forbid an action, give it a when"
    ),
}

_DRAW = "for a random value, write draw x ~ bernoulli(p), or another law, and then use x"
_WHOLE = "laws draw whole numbers or listed values: write {value: probability, …} for a few typical values"

_FOREIGN_CALLS = {
    "range": "write low..high, which includes both ends",
    "pow": "write x ^ y",
    "mod": "write x % y",
    "ln": "write log(x)",
    "int": "write floor(x) or round(x)",
    "clip": "write clamp(x, low, high)",
    "length": "write len(list)",
    "size": "write len(list)",
    "mean": "write sum(list) / len(list)",
    "average": "write sum(list) / len(list)",
    "ifelse": "write if … then … else …",
    "randint": "the law is uniform(low, high), as in draw x ~ uniform(1, 6)",
    "choice": "write {value: probability, …}",
    **dict.fromkeys(("random", "rand"), _DRAW),
    **dict.fromkeys(("normal", "gaussian", "exponential", "beta", "gamma"), _WHOLE),
}


class Declarations:
    """Every name that the model declares, in any scope."""

    def __init__(self, statements: Sequence[tree.Statement]) -> None:
        self._statements = statements

    def hints(self, name: tree.Name, statement: tree.Statement) -> list[str]:
        """Why a name that is declared somewhere is not known in `statement`."""
        if name.text not in self._first:
            return []
        other, kind = self._first[name.text]
        line = other.span.line
        if statement.span.start <= other.span.start < statement.span.end and kind in ("param", "let", "draw"):
            return [f"a {kind} cannot be read in its own declaration"]
        if kind == "label":
            return [
                f'the label on line {line} is known only below it, in its arm; elsewhere, write "{name.text}"'
            ]
        if other.span.start > name.span.start or other.span.source is not name.span.source:
            return [f"it is declared on line {line}; a name must be declared before it is used"]
        home = {"state variable": "arm", "draw": "arm or action", "let": "arm or action"}.get(
            kind, "statement"
        )
        return [f"the {kind} on line {line} is known only in its own {home}"]

    @cached_property
    def columns(self) -> set[str]:
        nodes = (node for statement in self._statements for node in statement.descendants())
        return {node.column.text for node in nodes if isinstance(node, tree.Field)}

    @cached_property
    def _first(self) -> dict[str, tuple[tree.Name, Kind]]:
        return {name.text: (name, kind) for name, kind in reversed(list(self._declared()))}

    def _declared(self) -> Iterator[tuple[tree.Name, Kind]]:
        for node in (node for statement in self._statements for node in statement.descendants()):
            match node:
                case tree.Param(name=name) | tree.Table(name=name):
                    yield name, "param" if isinstance(node, tree.Param) else "table"
                case tree.Let(name=name) | tree.Draw(variable=name):
                    yield name, "let" if isinstance(node, tree.Let) else "draw"
                case tree.State(name=name) | tree.Loop(variable=name):
                    yield name, "state variable" if isinstance(node, tree.State) else "loop variable"
                    yield from ((label, "label") for label in bare_labels(node.values))


def for_unknown_name(node: tree.Name, scope: Scope, columns_read: Collection[str]) -> Sequence[str]:
    name, (source, start, end) = node.text, node.span
    if name in FUNCTIONS or name in SIGNATURES:
        return [f"to call it, write {name}(…)"]
    if source.text[max(0, start - 3) : start].strip().endswith("//"):
        return ["// divides; a comment starts with #"]
    if power := re.fullmatch(r"(.+?)([⁰¹²³⁴-⁹]+)", name):
        return [f"write {power[1]} ^ {unicodedata.normalize('NFKC', power[2])}"]
    if name.isnumeric():
        return [f"write {unicodedata.normalize('NFKC', name).replace('⁄', '/')}"]
    if name in _FOREIGN_NAMES:
        return [_FOREIGN_NAMES[name]]
    rows = [row for row, symbol in scope.items() if symbol.table]
    if re.match(r"\.[^\W\d]", source.text[end : end + 2]):
        return [
            f"the row here is called {rows[0]}"
            if rows
            else f"to read a table's rows, add for {name} in TABLE"
        ]
    columns = [f"for a column of the table, write {row}.{name}" for row in rows[:1]]
    if columns and name in columns_read:
        return columns
    labels = [known for known, symbol in scope.items() if symbol.kind == "label"]
    if nearest := did_you_mean(name, [known for known, symbol in scope.items() if symbol.declared]):
        return nearest if did_you_mean(name, labels) == nearest else [*nearest, *columns]
    if hyphened := re.match(r"-[^\W\d]\w*", source.text[end : end + 40]):
        return [f"- subtracts; for one name, write {name}_{hyphened[0][1:]}"]
    for_label = f"the labels here are {listing(labels)}" if labels else f'for text, write "{name}"'
    return columns or [f"for a number, declare it above: param {name} = …", for_label]


def for_unknown_call(name: str, known: Collection[str], scope: Scope) -> Sequence[str]:
    if name in scope:
        return [f"for an entry of a list, write {name}[…]; to multiply, write {name} * (…)"]
    if name.lower() in _FOREIGN_CALLS:
        return [_FOREIGN_CALLS[name.lower()]]
    return did_you_mean(name, known) or [f"there are {', '.join(known)}"]


def for_clash(name: str, kind: Kind, earlier: Kind) -> str:
    if (kind, earlier) == ("label", "param"):
        return "give this label another name, or, to list the values of params, write […] in place of {…}"
    if kind in ("let", "draw") and earlier == "state variable":
        return f"to change the state, write next {name} {'=' if kind == 'let' else '~'} …"
    return f"give this {kind} another name"
