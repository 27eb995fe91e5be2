"""The checks of the text inside an `arm` statement."""

from collections.abc import Sequence

from wcmdp_dsl.errors import did_you_mean, listing
from wcmdp_dsl.language.clashes import WHOLE_MATRIX, refuse_clashes
from wcmdp_dsl.language.findings import fault
from wcmdp_dsl.language.placement import Placement
from wcmdp_dsl.language.symbols import Kind, Scope, Symbol
from wcmdp_grammar import tree

_FIXED: tuple[Kind, ...] = ("step", "state variable", "draw")
"""What is settled before the arms move cannot read these."""
_SURE = "a budget holds surely, so use the most, or the mean, that the action may need"


class ArmOutline:
    def __init__(self, rules: Placement) -> None:
        self.rules, self.goal = rules, rules.goal
        self.names, self.findings = rules.names, rules.names.findings

    def check(self, arm: tree.Arm, outer: Scope) -> None:
        name = arm.name.text
        self.rules.once((tree.Arm, name), arm, arm.name, f"an arm named '{name}'", "rename one")
        scope, reads = self.names.loop(arm.loop, outer)
        self.rules.bar(reads, "the classes of an arm", "step", "arm count")
        self.rules.read(arm.count, scope, "the count of an arm", "step")
        variables = tree.of_kind(arm.body, tree.State)
        if not variables:
            self.names.refuse(arm.name, f"arm {name} has no state", "declare one: state NAME in 0..5")
            return
        for statement in arm.body:
            self._in_arm(statement, arm, scope)
        refuse_clashes(arm, self.rules)
        self.names.begin(arm)
        if not tree.of_kind(arm.body, tree.Action):
            self.names.refuse(arm.name, f"arm {name} has no action", "declare one: action NAME { … }")
        if not self.rules.is_continuous and not self.findings.faulty.intersection(arm.body):
            self._require_starts(arm, [variable.name for variable in variables])

    def _require_starts(self, arm: tree.Arm, variables: Sequence[tree.Name]) -> None:
        if self.goal is None or self.goal.criterion == "average":
            return
        for variable in variables:
            if (arm, tree.Start, name := variable.text) not in self.rules.stated:
                message = f"'{name}' has no start, which a {self.goal.criterion} objective needs"
                hint = f"add start {name} = …, or start {name} ~ {{value: share, …}}"
                self.findings.add(*fault(variable, message, hint).problems)

    def _in_arm(self, statement: tree.Statement, arm: tree.Arm, scope: Scope) -> None:
        self.names.begin(statement)
        match statement:
            case tree.State(name=name):
                reads = self.names.values(statement.values, scope)
                self.rules.bar(reads, "the states", "step", "arm count", "draw")
                self.names.declare(scope, name, Symbol("state variable"))
                self.rules.read(statement.condition, scope, "the states", "step", "draw")
            case tree.Start():
                self._assignment(statement, arm, scope, "a start", *_FIXED)
            case tree.Terminal():
                self.rules.once((arm, tree.Terminal), statement, statement, "the terminal value")
                self.rules.read(statement.value, scope, "a terminal value", "step", "draw")
                if (goal := self.goal) and goal.criterion != "total":
                    message = f"a terminal value needs a last step, and the objective is {goal.criterion}"
                    hint = f"remove it, or write {goal.sense} total {goal.measure.text} over … steps"
                    self.names.refuse(statement, message, hint)
            case tree.Action(name=name):
                hint = "rename one; for a family of actions, write action NAME for x in …"
                self.rules.once((arm, name.text), statement, name, f"an action named '{name.text}'", hint)
                inner, reads = self.names.loop(statement.loop, scope)
                if "state variable" in reads:
                    hint = "list every value, and say with when where each is available"
                    where, _ = reads["state variable"]
                    self.names.refuse(where, "the list of actions cannot depend on the state", hint)
                self.rules.bar(reads, "the list of actions", "step", "arm count", "draw")
                self.rules.read(statement.condition, inner, "an action", "draw")
                for part in statement.body:
                    self._effect(part, statement, inner)
            case _:
                self._effect(statement, arm, scope)

    def _effect(self, statement: tree.Statement, owner: tree.Arm | tree.Action, scope: Scope) -> None:
        """A statement of one action, or of an arm for all its actions."""
        self.names.begin(statement)
        match statement:
            case tree.Draw(variable=name):
                self.rules.bar(self.names.law(statement, scope), "a draw", "arm count")
                self.names.declare(scope, name, Symbol("draw"))
            case tree.Next():
                self._assignment(statement, owner, scope, "the next state")
                self._motion(statement, owner, is_continuous=False)
            case tree.Matrix():
                self.rules.read(statement.rows, scope, "a matrix")
                self._motion(statement, owner, statement.is_rates)
            case tree.Jump():
                inner, reads = self.names.loop(statement.loop, scope)
                self.rules.bar(reads, "a jump", "arm count")
                self.rules.read(statement.rate, inner, "a rate")
                self.rules.read(statement.condition, inner, "a jump")
                for change in statement.changes:
                    self._assignment(change, statement, inner, "a jump")
                self._motion(statement, owner, is_continuous=True)
            case tree.Let():
                reads = self.rules.read(statement.value, scope, "a let")
                symbol = Symbol("let", reads=reads, depth=self.names.deepest)
                self.names.declare(scope, statement.name, symbol)
            case tree.Gain():
                self.rules.read(statement.amount, scope, "a cost" if statement.is_cost else "a reward")
            case tree.Use():
                for node in (statement.amount, statement.resource.member):
                    self.rules.bar(self.rules.read(node, scope, "a use"), "a use", "draw", why=_SURE)

    def _assignment(
        self, assignment: tree.Assignment, owner: tree.Node, scope: Scope, what: str, *barred: Kind
    ) -> None:
        name = assignment.variable
        symbol = scope.get(name.text)
        if symbol is None or symbol.kind != "state variable":
            variables = [known for known, other in scope.items() if other.kind == "state variable"]
            notes = did_you_mean(name.text, variables) or [
                f"the state variables are {listing(variables)}"
                if variables
                else f"first write state {name.text} in …"
            ]
            if isinstance(owner, tree.Arm) and name.text in (
                s.name.text for s in tree.of_kind(owner.body, tree.State)
            ):
                notes = ["its state statement must come first"]
            found = f"a {symbol.kind}, not" if symbol and symbol.declared else "not"
            self.names.refuse(name, f"'{name.text}' is {found} a state variable", *notes)
        value = f"the {'start' if isinstance(assignment, tree.Start) else 'next value'} of '{name.text}'"
        hint = ["to choose between values, write if … then … else …"] * isinstance(assignment, tree.Next)
        self.rules.once((owner, type(assignment), name.text), assignment, name, value, *hint)
        if assignment.is_random:
            self.rules.bar(self.names.law(assignment, scope), what, *barred, "arm count")
        else:
            self.rules.read(assignment.value, scope, what, *barred)

    def _motion(self, statement: tree.Statement, owner: tree.Node, is_continuous: bool) -> None:
        word = statement.keyword.text
        if is_continuous != self.rules.is_continuous:
            if is_continuous:
                notes = ["add the line: time continuous", "or, for steps, write next or transition"]
            else:
                notes = ["write jump X = … at rate …, or rates MATRIX", "or remove the line: time continuous"]
            self.findings.faulty.add(statement)
            if self.rules.stated.setdefault("time", statement) is statement:
                message = f"'{word}' belongs to {'continuous' if is_continuous else 'discrete'} time"
                self.names.refuse(statement, message, *notes)
            return
        first = self.rules.stated.setdefault((owner, "motion"), statement)
        if first is not statement and (isinstance(first, tree.Matrix) or isinstance(statement, tree.Matrix)):
            message = f"this action already moves by the '{first.keyword.text}' on line {first.span.line}"
            self.names.refuse(statement, message, WHOLE_MATRIX)
