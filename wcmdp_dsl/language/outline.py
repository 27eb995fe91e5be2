"""Checks all that can be told from the text alone: names, and which statements may stand together."""

from collections import ChainMap
from collections.abc import Mapping, Sequence

from wcmdp_dsl.errors import Problem
from wcmdp_dsl.language.arm_outline import ArmOutline
from wcmdp_dsl.language.findings import Findings, fault
from wcmdp_dsl.language.placement import Placement
from wcmdp_dsl.language.resolver import Resolver
from wcmdp_dsl.language.resources import resource_faults
from wcmdp_dsl.language.symbols import Scope, Symbol
from wcmdp_grammar import tree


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
        self._scope: Scope = ChainMap({"t": Symbol("step"), "N": Symbol("arm count")})
        self.rules = Placement(self.names, self.goal, self.is_continuous)
        for statement in statements:
            self._top_level(statement)
        for statement, error in resource_faults(statements):
            findings.refuse(statement, error)
        if not tree.of_kind(statements, tree.Arm):
            findings.add(Problem("the model has no arm", notes=("declare one: arm NAME count 100 { … }",)))
        if self.goal is None:
            last = statements[-1].span
            hint = "add one, such as: maximize average reward"
            findings.add(*fault(last._replace(start=last.end), "the model has no objective", hint).problems)
        if self.goal and not findings.failed:
            self._warn_of_idle_parts(statements, self.goal)

    def _warn_of_idle_parts(self, statements: Sequence[tree.Statement], goal: tree.Goal) -> None:
        for name, symbol in self._scope.items():
            if symbol.kind in ("param", "table") and symbol.declared and not symbol.used:
                self.findings.warn(symbol.declared, f"the {symbol.kind} '{name}' is never used")
        nodes = (node for arm in tree.of_kind(statements, tree.Arm) for node in arm.descendants())
        if not any(isinstance(node, tree.Gain | tree.Terminal) for node in nodes):
            hint = f"in an arm or an action, write {goal.measure.text} VALUE"
            self.findings.warn(goal, "no arm has a reward or a cost, so all policies are alike", hint)

    def _top_level(self, statement: tree.Statement) -> None:
        self.names.begin(statement)
        scope = self._scope
        match statement:
            case tree.Param(name=name):
                for value in (statement.value, self._definitions.get(name.text)):
                    for part in value.probabilities if isinstance(value, tree.Outcomes) else [value]:
                        self.rules.read(part, scope, "a param", "step")
                has_keys = isinstance(statement.value, tree.Outcomes)
                self.names.declare(scope, name, Symbol("param", has_keys=has_keys))
            case tree.Table(name=name):
                self.names.declare(scope, name, Symbol("table"))
            case tree.Arm():
                ArmOutline(self.rules).check(statement, scope)
            case tree.Budget():
                inner, reads = self.names.loop(statement.loop, scope)
                if member := statement.resource.member:
                    reads |= self.names.expression(member, inner)
                self.rules.bar(reads, "which budgets there are", "step")
                self.rules.bar(self.names.expression(statement.limit, inner), "a limit")
            case tree.Goal():
                self._goal(statement)
            case tree.ModelName():
                self.rules.once(tree.ModelName, statement, statement, "the model's name")
            case tree.Default():
                self.rules.once(statement.kind, statement, statement, f"the {statement.kind}")
                for option in statement.options:
                    key = option.variable
                    self.rules.once((statement, key.text), option, key, f"the option '{key.text}'")
                    value = option.value
                    if not isinstance(value, tree.Name) or value.text in scope:
                        self.rules.read(value, scope, "an option", "step")

    def _goal(self, goal: tree.Goal) -> None:
        self.rules.once(
            tree.Goal, goal, goal, "the objective", "a model has one; rewards and costs may be mixed in it"
        )
        self.rules.read(goal.argument, self._scope, "the objective", "step")
        if (goal.sense == "maximize") != (goal.measure.text == "reward"):
            forms = f"write maximize {goal.criterion} reward, or minimize {goal.criterion} cost"
            self.names.refuse(goal.measure, f"a model cannot {goal.sense} its {goal.measure.text}", forms)
        if self.is_continuous and goal.criterion != "average":
            hint = f"write {goal.sense} average {goal.measure.text}, or model the steps in discrete time"
            self.names.refuse(
                goal, f"continuous time needs an average objective, not a {goal.criterion} one", hint
            )
