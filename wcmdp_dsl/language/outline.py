"""Checks all that can be told from the text alone: names, and which statements may stand together."""

from collections import ChainMap
from collections.abc import Mapping, Sequence

from wcmdp_dsl.errors import Problem, did_you_mean, listing
from wcmdp_dsl.language.findings import Findings, fault
from wcmdp_dsl.language.resources import resource_faults
from wcmdp_dsl.language.scopes import Resolver
from wcmdp_dsl.language.symbols import Kind, Reads, Scope, Symbol
from wcmdp_grammar import tree

_FIXED: tuple[Kind, ...] = ("step", "state variable")
"""What is settled before the arms move cannot read these."""
_WHY = {
    "step": "t is known in actions and in the limits of budgets",
    "total": "N, the number of arms, is known only in budgets; elsewhere, use a param for the count",
}


class Outline:
    """Walks the statements in order. `definitions` replace the values of params."""

    def __init__(
        self,
        statements: Sequence[tree.Statement],
        definitions: Mapping[str, tree.Expression],
        findings: Findings,
    ) -> None:
        self.findings = findings
        self.names = Resolver(findings, statements)
        self.goal = next(iter(tree.of_kind(statements, tree.Goal)), None)
        self.is_continuous = bool(tree.of_kind(statements, tree.Continuous))
        self._definitions = definitions
        self._scope: Scope = ChainMap({"t": Symbol("step"), "N": Symbol("total")})
        self._stated: dict[object, tree.Statement] = {}
        for statement in statements:
            self._top_level(statement)
        for statement, error in resource_faults(statements):
            findings.refuse(statement, error)
        for name, symbol in self._scope.items():
            if (
                symbol.kind in ("param", "table")
                and not symbol.used
                and symbol.declared
                and not findings.failed
            ):
                findings.warn(symbol.declared, f"the {symbol.kind} '{name}' is never used")
        if not tree.of_kind(statements, tree.Arm):
            findings.add(Problem("the model has no arm", notes=("declare one: arm NAME count 100 { … }",)))
        if self.goal is None:
            last = statements[-1].span
            hint = "add one, such as: maximize average reward"
            findings.add(*fault(last._replace(start=last.end), "the model has no objective", hint).problems)

    def _once(self, key: object, statement: tree.Statement, node: tree.Node, what: str, *notes: str) -> None:
        first = self._stated.setdefault(key, statement)
        if first is not statement:
            self.names.refuse(node, f"{what} is already given on line {first.span.line}", *notes)

    def _read(self, node: tree.Expression | None, scope: Scope, what: str, *barred: Kind) -> Reads:
        return self._bar(self.names.expression(node, scope) if node else {}, what, *barred, "total")

    def _bar(self, reads: Reads, what: str, *barred: Kind) -> Reads:
        if "step" in reads and "step" not in barred and self.goal and self.goal.criterion == "average":
            hint = "use a total or a discounted objective, or keep the time in a state variable"
            self.names.refuse(reads["step"][0], "t has no meaning under an average objective", hint)
            return {kind: read for kind, read in reads.items() if kind != "step"}
        for kind in filter(reads.__contains__, barred):
            node, name = reads[kind]
            subject = name if kind in _WHY else f"the {kind} '{name}'"
            notes = [f"'{node.text}' reads it"] * (node.text != name)
            notes += [_WHY[kind]] if kind in _WHY else []
            notes += ["a budget holds surely, so use the most, or the mean, that the action may need"] * (
                kind == "draw"
            )
            self.names.refuse(node, f"{what} cannot depend on {subject}", *notes)
        return reads

    def _top_level(self, statement: tree.Statement) -> None:
        self.names.begin(statement)
        scope = self._scope
        match statement:
            case tree.Param(name=name):
                for value in (statement.value, self._definitions.get(name.text)):
                    self._read(value, scope, "a param", "step")
                self.names.declare(scope, name, Symbol("param"))
            case tree.Table(name=name):
                self.names.declare(scope, name, Symbol("table"))
            case tree.Arm():
                self._arm(statement)
            case tree.Budget():
                inner, reads = self.names.loop(statement.loop, scope)
                if member := statement.resource.member:
                    reads |= self.names.expression(member, inner)
                self._bar(reads, "which budgets there are", "step")
                self._bar(self.names.expression(statement.limit, inner), "a limit")
            case tree.Goal():
                self._goal(statement)
            case tree.ModelName():
                self._once(tree.ModelName, statement, statement, "the model's name")
            case tree.Default():
                self._once(statement.kind, statement, statement, f"the {statement.kind}")
                for option in statement.options:
                    key = option.variable
                    self._once((statement, key.text), option, key, f"the option '{key.text}'")
                    value = option.value
                    if not isinstance(value, tree.Name) or value.text in scope:
                        self._read(value, scope, "an option", "step")

    def _goal(self, goal: tree.Goal) -> None:
        self._once(
            tree.Goal, goal, goal, "the objective", "a model has one; rewards and costs may be mixed in it"
        )
        self._read(goal.argument, self._scope, "the objective", "step")
        if (goal.sense == "maximize") != (goal.measure.text == "reward"):
            forms = f"write maximize {goal.criterion} reward, or minimize {goal.criterion} cost"
            self.names.refuse(goal.measure, f"a model cannot {goal.sense} its {goal.measure.text}", forms)
        if self.is_continuous and goal.criterion != "average":
            hint = f"write {goal.sense} average {goal.measure.text}, or model the steps in discrete time"
            self.names.refuse(
                goal, f"continuous time needs an average objective, not a {goal.criterion} one", hint
            )

    def _arm(self, arm: tree.Arm) -> None:
        self._once((tree.Arm, arm.name.text), arm, arm.name, f"an arm named '{arm.name.text}'", "rename one")
        scope, reads = self.names.loop(arm.loop, self._scope)
        self._bar(reads, "the classes of an arm", "step", "total")
        self._read(arm.count, scope, "the count of an arm", "step")
        for statement in arm.body:
            self._in_arm(statement, arm, scope)
        self.names.begin(arm)
        variables = tree.of_kind(arm.body, tree.State)
        if not variables:
            self.names.refuse(
                arm.name, f"arm {arm.name.text} has no state", "declare one: state NAME in 0..5"
            )
        elif not tree.of_kind(arm.body, tree.Action):
            self.names.refuse(
                arm.name, f"arm {arm.name.text} has no action", "declare one: action NAME { … }"
            )
        if self.goal and self.goal.criterion != "average" and not self.findings.faulty.intersection(arm.body):
            for variable in variables:
                if (arm, tree.Start, variable.name.text) not in self._stated:
                    self.names.begin(variable)
                    name = variable.name.text
                    message = f"'{name}' has no start, which a {self.goal.criterion} objective needs"
                    hint = f"add start {name} = …, or start {name} ~ {{value: share, …}}"
                    self.findings.add(*fault(variable.name, message, hint).problems)

    def _in_arm(self, statement: tree.Statement, arm: tree.Arm, scope: Scope) -> None:
        self.names.begin(statement)
        match statement:
            case tree.State(name=name):
                self._bar(self.names.values(statement.values, scope), "the states", "step", "total")
                self.names.declare(scope, name, Symbol("state variable"))
                self._read(statement.condition, scope, "the states", "step")
            case tree.Start():
                self._assignment(statement, arm, scope, "a start", *_FIXED)
            case tree.Terminal():
                self._once((arm, tree.Terminal), statement, statement, "the terminal value")
                self._read(statement.value, scope, "a terminal value", "step")
                if self.goal and self.goal.criterion != "total":
                    message = (
                        f"a terminal value needs a last step, and the objective is {self.goal.criterion}"
                    )
                    hint = (
                        f"remove it, or write {self.goal.sense} total {self.goal.measure.text} over … steps"
                    )
                    self.names.refuse(statement, message, hint)
            case tree.Action(name=name):
                hint = "rename one; for a family of actions, write action NAME for x in …"
                self._once((arm, name.text), statement, name, f"an action named '{name.text}'", hint)
                inner, reads = self.names.loop(statement.loop, scope)
                if "state variable" in reads:
                    hint = "list every value, and say with when where each is available"
                    self.names.refuse(
                        reads["state variable"][0], "the list of actions cannot depend on the state", hint
                    )
                self._bar(reads, "the list of actions", "step", "total")
                self._read(statement.condition, inner, "an action")
                for part in statement.body:
                    self._in_action(part, statement, inner)
            case _:
                self._shared(statement, scope)

    def _in_action(self, statement: tree.Statement, action: tree.Action, scope: Scope) -> None:
        self.names.begin(statement)
        match statement:
            case tree.Draw(variable=name):
                self._bar(self.names.law(statement, scope), "a draw", "total")
                self.names.declare(scope, name, Symbol("draw"))
            case tree.Next():
                self._assignment(statement, action, scope, "the next state")
                self._motion(statement, action, is_continuous=False)
            case tree.Matrix():
                self._read(statement.rows, scope, "a matrix")
                self._motion(statement, action, statement.is_rates)
            case tree.Jump():
                inner, reads = self.names.loop(statement.loop, scope)
                self._bar(reads, "a jump", "total")
                self._read(statement.rate, inner, "a rate")
                for change in statement.changes:
                    self._assignment(change, statement, inner, "a jump")
                self._motion(statement, action, is_continuous=True)
            case _:
                self._shared(statement, scope)

    def _shared(self, statement: tree.Statement, scope: Scope) -> None:
        match statement:
            case tree.Let():
                reads = self._read(statement.value, scope, "a let")
                self.names.declare(
                    scope, statement.name, Symbol("let", reads=reads, depth=self.names.deepest)
                )
            case tree.Gain():
                self._read(statement.amount, scope, "a cost" if statement.is_cost else "a reward")
            case tree.Use():
                for node in (statement.amount, statement.resource.member):
                    self._read(node, scope, "a use", "draw")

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
            found = f"a {symbol.kind}, not" if symbol and symbol.declared else "not"
            self.names.refuse(name, f"'{name.text}' is {found} a state variable", *notes)
        value = f"the {'start' if isinstance(assignment, tree.Start) else 'next value'} of '{name.text}'"
        hint = ["to choose between values, write if … then … else …"] * isinstance(assignment, tree.Next)
        self._once((owner, type(assignment), name.text), assignment, name, value, *hint)
        if assignment.is_random:
            self._bar(self.names.law(assignment, scope), what, *barred, "total")
        else:
            self._read(assignment.value, scope, what, *barred)

    def _motion(self, statement: tree.Statement, action: tree.Action, is_continuous: bool) -> None:
        word = statement.keyword.text
        if is_continuous != self.is_continuous:
            if is_continuous:
                notes = ["add the line: time continuous", "or, for steps, write next or transition"]
            else:
                notes = ["write jump X = … at rate …, or rates MATRIX", "or remove the line: time continuous"]
            self.findings.faulty.add(statement)
            if self._stated.setdefault("time", statement) is statement:
                message = f"'{word}' belongs to {'continuous' if is_continuous else 'discrete'} time"
                self.names.refuse(statement, message, *notes)
            return
        first = self._stated.setdefault((action, "motion"), statement)
        if first is not statement and (isinstance(first, tree.Matrix) or isinstance(statement, tree.Matrix)):
            message = f"this action already moves by the '{first.keyword.text}' on line {first.span.line}"
            self.names.refuse(
                statement, message, "a matrix gives the whole of an action's moves: keep one of the two"
            )
