"""The likely repairs for lists of values, and for laws, that are miswritten or out of place."""

import re

from wcmdp_dsl.errors import listing
from wcmdp_dsl.language.findings import quoted
from wcmdp_dsl.language.laws import SIGNATURES, is_law
from wcmdp_dsl.language.symbols import Scope
from wcmdp_grammar import tree


def for_miswritten_values(node: tree.Expression, scope: Scope) -> tuple[str, str] | None:
    """The cause and the repair, if the list after `in` was meant for labels or a range."""
    text = node.span.text
    if dashed := re.fullmatch(r"(\d+) ?(?:[-–]|\.\.\.) ?(\d+)", text):
        return "a range is written with two dots", f"write {dashed[1]}..{dashed[2]}"
    if not isinstance(node, tree.Listed) or not node.items:
        return None
    if len(node.items) == 1 and isinstance(node.items[0], tree.Interval):
        return "a range takes no brackets", f"write {quoted(node.items[0])}"
    if not node.braces and all(isinstance(item, tree.Name) and item.text not in scope for item in node.items):
        return "labels go between braces", f"write {{{quoted(node, '[…]')[1:-1]}}}"
    for item in node.items if node.braces else ():
        words = item.span.text.split("-")
        if len(words) > 1 and words[0].isidentifier() and words[0] not in scope:
            return "a label with a hyphen needs quotes", f'write "{quoted(item)}"'
    return None


def for_unquoted_labels(node: tree.Expression, scope: Scope) -> tuple[str, str] | None:
    """The cause and the repair, if `node` lists nothing but undeclared names."""
    items = node.items if isinstance(node, tree.Listed) else ()
    if len(items) < 2 or not all(isinstance(item, tree.Name) and item.text not in scope for item in items):
        return None
    texts = [f'"{item.span.text}"' for item in items]
    if isinstance(node, tree.Listed) and not node.braces:
        return "none of these names is declared", f"for labels, write [{listing(texts)}]"
    return "these labels need quotes here", f"write [{listing(texts)}]"


def for_missing_law(node: tree.Expression, assignment: tree.Assignment) -> str:
    """`node` follows the `~` of `assignment`, or is a result of the `if` there."""
    if isinstance(node, tree.Numbers | tree.Listed | tree.Comprehension):
        return "write {value: probability, …}; or, for the chances of 0, 1, 2, …, categorical([…])"
    if isinstance(node, tree.Interval):
        return f"for equal chances, write uniform({quoted(node.low)}, {quoted(node.high)})"
    if law := next(filter(is_law, node.descendants()), None):
        return f"draw the value first, with draw x ~ {quoted(law)}, and then compute with x"
    if isinstance(node, tree.Name) and node.text in SIGNATURES:
        return f"write {node.text}({', '.join(SIGNATURES[node.text])})"
    if node is not assignment.value:
        return f"for a sure value, write {{{quoted(node)}: 1}}"
    keyword = {tree.Draw: "let", tree.Assignment: "jump"}.get(type(assignment), assignment.keyword.text)
    return f"for a sure value, write {keyword} {assignment.variable.text} = {quoted(node)}"


def for_misplaced_law(node: tree.Expression, statement: tree.Statement) -> str:
    if isinstance(statement, tree.Assignment) and statement.value is node:
        return f"write ~ in place of =: {statement.keyword.text} {statement.variable.text} ~ {quoted(node)}"
    if isinstance(statement, tree.Let) and statement.value is node:
        keyed = "; for a value for each label, make it a param" * isinstance(node, tree.Outcomes)
        return f"for a random value, write draw {statement.name.text} ~ {quoted(node)}{keyed}"
    if isinstance(node, tree.Outcomes) and isinstance(statement, tree.Param):
        return "keys can only open a param, as in param loss = {near: 0.1, far: 0.4}"
    if isinstance(node, tree.Outcomes) and not isinstance(statement, tree.Assignment):
        return "for a value for each label, declare param NAME = {label: value, …}, and read NAME[label]"
    return f"draw it first, with draw x ~ {quoted(node)}, and then compute with x"
