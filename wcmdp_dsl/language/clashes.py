"""Where an action is at odds with its arm's own statements, which hold in it from above and from below."""

from wcmdp_dsl.language.placement import Placement
from wcmdp_grammar import tree

WHOLE_MATRIX = "a matrix gives the whole of an action's moves: keep one of the two"


def refuse_clashes(arm: tree.Arm, rules: Placement) -> None:
    """`rules` has seen every statement of `arm`."""
    below: dict[str, tree.Name] = {}
    for statement in reversed(arm.body):
        if isinstance(statement, tree.Action):
            for part in (statement, *statement.body):
                rules.names.begin(part)
                _name(part, below, rules)
                _move(part, arm, rules)
        elif name := _declared(statement):
            below[name.text] = name


def _name(part: tree.Statement, below: dict[str, tree.Name], rules: Placement) -> None:
    """A clash with a name above is found as the action's own is declared."""
    if (own := _declared(part)) and own.text in below:
        message = f"the arm also declares '{own.text}', on line {below[own.text].span.line}"
        rules.names.refuse(own, message, "the arm's names hold in all its actions: rename one of the two")


def _move(part: tree.Statement, arm: tree.Arm, rules: Placement) -> None:
    if isinstance(part, tree.Next) and (first := rules.stated.get((arm, tree.Next, part.variable.text))):
        message = f"line {first.span.line} gives the next value of '{part.variable.text}' for every action"
        rules.names.refuse(part.variable, message, "move that line into the actions that it is meant for")
    if isinstance(part, tree.Matrix) and (first := rules.stated.get((arm, "motion"))):
        message = f"every action already moves by the '{first.keyword.text}' on line {first.span.line}"
        rules.names.refuse(part, message, WHOLE_MATRIX)


def _declared(statement: tree.Statement) -> tree.Name | None:
    match statement:
        case tree.Let(name=name) | tree.State(name=name) | tree.Draw(variable=name):
            return name
        case tree.Action(loop=tree.Loop(variable=name)):
            return name
    return None
