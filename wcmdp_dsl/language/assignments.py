"""Gives state variables new values, in `start`, `next` and `jump`, and checks that they are states."""

from collections.abc import Mapping, Sequence

import numpy as np

from wcmdp_dsl.errors import Error
from wcmdp_dsl.language.cases import Case
from wcmdp_dsl.language.chances import Law, evaluate_law
from wcmdp_dsl.language.expressions import evaluate
from wcmdp_dsl.language.findings import quoted
from wcmdp_dsl.language.frame import Frame
from wcmdp_dsl.language.kinds import as_scalars, nearest_label
from wcmdp_dsl.language.states import States, Variable
from wcmdp_dsl.language.values import Lists, Scalars
from wcmdp_dsl.model import IntArray
from wcmdp_grammar import tree


def assign(assignment: tree.Assignment, states: States, frame: Frame) -> tuple[IntArray, Law | None]:
    """The new value's position among the variable's values, and its law if it has one."""
    variable, node = states.variables[assignment.variable.text], assignment.value
    law = evaluate_law(node, frame) if assignment.is_random else None
    if law:
        frame, values = law.frame, law.values
    else:
        value = evaluate(node, frame)
        if isinstance(value, Lists) and isinstance(node, tree.Numbers | tree.Listed):
            name = assignment.variable.text
            hint = f"for a random value, write {name} ~ {{value: probability, …}}"
            raise frame.first().error(node, f"'{name}' takes one value, not a list", hint)
        values = as_scalars(value, node, frame)
    positions = frame.vocabulary.find(values, variable.values)
    if case := frame.find(positions < 0):
        raise _outside(assignment, variable, values, case)
    return np.maximum(positions, 0), law


def targets_of(
    changes: Mapping[str, IntArray], assignments: Sequence[tree.Assignment], states: States, frame: Frame
) -> IntArray:
    targets = states.locate(changes)
    if case := frame.find(targets < 0):
        values = ", ".join(
            f"{name} = {case.show(variable.values.take(changes.get(name, states.positions[name])))}"
            for name, variable in states.variables.items()
        )
        raise case.error(assignments[-1], f"the next state, {values}, is not a state", *exclusions(states))
    return targets


def exclusions(states: States) -> list[str]:
    """Notes on what leaves some combinations out."""
    statements = [variable.statement for variable in states.variables.values()]
    conditions = [statement.condition for statement in statements if statement.condition]
    return [
        f"line {node.span.line} keeps only the states where {quoted(node, 'its condition holds')}"
        for node in conditions
    ]


def _outside(assignment: tree.Assignment, variable: Variable, values: Scalars, case: Case) -> Error:
    vocabulary, node = case.frame.vocabulary, assignment.value
    if isinstance(node, tree.Outcomes):
        node = node.values[case.of(np.arange(len(node.values)).reshape(-1, *[1] * (case.frame.rank - 1)))]
    name, shown = assignment.variable.text, case.show(values)
    verb = "start at" if isinstance(assignment, tree.Start) else "become"
    message = f"'{name}' would {verb} {shown}, outside {variable.describe(vocabulary)}"
    notes = nearest_label(values, variable.values, case)
    number, ends = float(case.of(values.numbers)), variable.bounds()
    is_drawn = assignment.is_random and node is assignment.value
    if isinstance(assignment.value, tree.Outcomes) and 0 < number < 1:
        notes = ("in a law, the value comes first and then its probability",)
    elif is_drawn and not ends:
        notes = ("this law draws whole numbers; for other values, write {value: probability, …}",)
    elif len(listed := variable.values.numbers) == 2 and listed[0] < number < listed[1] and not ends:
        notes = (
            f"for every whole number between the two, write state {name} in {listed[0]:g}..{listed[1]:g}",
        )
    elif (
        ends
        and isinstance(node, tree.Call)
        and node.function.text == ("min" if number < ends[0] else "max")
        and number % 1 == 0
    ):
        notes = (
            "min(x, top) stops at the top, and max(x, bottom) at the bottom; clamp(x, bottom, top) does both",
        )
    elif ends and np.isfinite(number) and not isinstance(node, tree.Constant | tree.Field):
        written = "x" if is_drawn else quoted(node)
        if number % 1 and ends[0] < number < ends[1]:
            aim, repair = "keep it whole", f"round({written})"
        elif number > ends[1]:
            aim, repair = "stop at the top", f"min({written}, {ends[1]})"
        else:
            aim, repair = "stop at the bottom", f"max({written}, {ends[0]})"
        if is_drawn:
            repair = f"draw x ~ {quoted(node)} and then next {name} = {repair}"
        notes = (f"to {aim}, write {repair}",) * (not is_drawn or isinstance(assignment, tree.Next))
    return case.error(node, message, *notes)
