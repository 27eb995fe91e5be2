"""What may be stated only once, and what each kind of statement may read."""

from wcmdp_dsl.language.resolver import Resolver
from wcmdp_dsl.language.symbols import Kind, Reads, Scope
from wcmdp_grammar import tree

_WHY = {
    "draw": "a draw happens after the action is chosen",
    "state variable": "the variables start independently; to tie them, make classes with arm NAME for X in …",
    "step": "t is known in actions and in the limits of budgets",
    "arm count": "N, the number of arms, is known only in budgets; elsewhere, use a param for the count",
}


class Placement:
    def __init__(self, names: Resolver, goal: tree.Goal | None, is_continuous: bool) -> None:
        self.names, self.goal, self.is_continuous = names, goal, is_continuous
        self.stated: dict[object, tree.Statement] = {}

    def once(self, key: object, statement: tree.Statement, node: tree.Node, what: str, *notes: str) -> None:
        first = self.stated.setdefault(key, statement)
        if first is not statement:
            self.names.refuse(node, f"{what} is already given on line {first.span.line}", *notes)

    def read(self, node: tree.Expression | None, scope: Scope, what: str, *barred: Kind) -> Reads:
        return self.bar(self.names.expression(node, scope) if node else {}, what, *barred, "arm count")

    def bar(self, reads: Reads, what: str, *barred: Kind, why: str = "") -> Reads:
        """`why` replaces the usual reason."""
        if "step" in reads and "step" not in barred and self.goal and self.goal.criterion == "average":
            hint = "use a total or a discounted objective, or keep the time in a state variable"
            self.names.refuse(reads["step"][0], "t has no meaning under an average objective", hint)
            return {kind: read for kind, read in reads.items() if kind != "step"}
        for kind in filter(reads.__contains__, barred):
            node, name = reads[kind]
            subject = name if kind in ("step", "arm count") else f"the {kind} '{name}'"
            notes = [f"'{node.text}' reads it"] * (node.text != name)
            self.names.refuse(node, f"{what} cannot depend on {subject}", *notes, why or _WHY[kind])
        return reads
