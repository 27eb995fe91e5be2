"""Lists with an entry for each state, and matrices with a row for each state or action."""

from collections.abc import Sequence

import numpy as np

from wcmdp_dsl.errors import counted, listing
from wcmdp_dsl.language.cases import Case
from wcmdp_dsl.language.expressions import evaluate
from wcmdp_dsl.language.findings import quoted
from wcmdp_dsl.language.frame import Frame
from wcmdp_dsl.language.kinds import as_numbers, wrong_kind
from wcmdp_dsl.language.probabilities import PERCENTAGES, check_sums, not_negative, report_sum
from wcmdp_dsl.language.states import States
from wcmdp_dsl.language.values import Lists, Value
from wcmdp_dsl.model import FloatArray
from wcmdp_dsl.model.transitions import EXACT_SUM, ROUNDED_SUM
from wcmdp_dsl.tables import match_labels
from wcmdp_grammar import tree


def by_state(value: Value, node: tree.Expression, states: States, frame: Frame, *notes: str) -> FloatArray:
    """A number, or a list's entry for each state. 0 where it cannot happen."""
    if isinstance(value, Lists):
        if isinstance(value.pool, Lists):
            hint = "a matrix, with a row for each action, belongs in the arm, outside its actions"
            raise frame.first().error(
                node, "a number, or a list of numbers, is needed here, not a matrix", hint
            )
        _check_states(value, node, "this list has", ("entry", "entries"), states, frame, *notes)
        value = value.at(states.indices)
    return frame.clean(as_numbers(value, node, frame))


def by_action(
    value: Value, node: tree.Expression, action: int, actions: Sequence[str], states: States, frame: Frame
) -> FloatArray:
    """As `by_state`, or else a matrix's row for `action`."""
    shape = "a matrix here has one row for each action, and one column for each state"
    if not isinstance(value, Lists) or not isinstance(value.pool, Lists):
        return by_state(value, node, states, frame, *[shape] * _has_length(value, len(actions)))
    if case := frame.within(action="").find(value.lengths != len(actions)):
        rows, wanted = counted(case.of(value.lengths), "row"), counted(len(actions), "action")
        raise case.error(node, f"this matrix has {rows}, but the arm has {wanted}: {listing(actions)}", shape)
    _check_order(value, node, actions, "actions", frame)
    return by_state(value.at(np.array(action)), _row(node, action), states, frame)


def matrix_entries(statement: tree.Matrix, states: States, frame: Frame) -> tuple[Frame, FloatArray]:
    """A frame with an axis for the next state, and the probabilities or the rates along it."""
    node = statement.rows
    matrix = evaluate(node, frame)
    if not isinstance(matrix, Lists) or not isinstance(matrix.pool, Lists):
        hint = "write a list of rows, as in [[0.9, 0.1], [0.2, 0.8]]: row from, column to"
        if isinstance(node, tree.Constant) and isinstance(node.value, str):
            hint = f"to read the file, write matrix({quoted(node)})"
        raise wrong_kind(matrix, node, frame.first(), "a matrix", hint)
    _check_states(matrix, node, "this matrix has", ("row", "rows"), states, frame)
    rows = matrix.at(states.indices)
    assert isinstance(rows, Lists)
    if case := frame.find(rows.lengths != len(states)):
        node = _row(node, case.of(states.indices))
    _check_states(rows, node, "this row has", ("entry", "entries"), states, frame)
    entries = frame.entries(rows)
    assert entries is not None
    inner, values, _ = entries
    amounts = as_numbers(values, node, inner)
    if statement.is_rates:
        amounts = np.where(frame.widen(len(states))[1] == states.indices, 0.0, amounts)
    if case := inner.find(amounts < 0):
        what = "rate" if statement.is_rates else "probability"
        not_negative(amounts, _row(node, case.of(states.indices)), inner, what)
    amounts = np.maximum(amounts, 0.0)
    return inner, amounts if statement.is_rates else _stochastic(amounts, node, states, frame)


def _stochastic(probabilities: FloatArray, node: tree.Expression, states: States, frame: Frame) -> FloatArray:
    sums = probabilities.sum(axis=0)
    if miss := check_sums(sums, frame):
        case, total = miss[0], float(miss[0].of(sums))
        column_miss = case.of(np.abs(probabilities.sum(axis=-2, keepdims=True) - 1).max(axis=0))
        notes = []
        if column_miss <= (EXACT_SUM if abs(total - 1) <= ROUNDED_SUM else ROUNDED_SUM):
            notes = [
                "the columns sum to 1, so it may be transposed: a row is the state now, a column the next"
            ]
        elif abs(total - 100) <= 1:
            notes = [PERCENTAGES]
        report_sum(*miss, total, _row(node, case.of(states.indices)), "this row sums", *notes)
    return probabilities / sums


def _has_length(value: Value, length: int) -> bool:
    return isinstance(value, Lists) and bool((value.lengths == length).all())


def _row(matrix: tree.Expression, index: int) -> tree.Expression:
    """The row's own text, if the matrix is written out."""
    return matrix.items[index] if isinstance(matrix, tree.Listed) and index < len(matrix.items) else matrix


def _check_states(
    lists: Lists,
    node: tree.Node,
    subject: str,
    nouns: tuple[str, str],
    states: States,
    frame: Frame,
    *notes: str,
) -> None:
    if case := frame.find(lists.lengths != len(states)):
        found, wanted = counted(case.of(lists.lengths), *nouns), counted(len(states), "state")
        message = f"{subject} {found}, but the arm has {wanted}"
        raise case.error(node, message, *(notes or _why_so_many(states, case)))
    if any(lists.headings):
        labels = [",".join(map(str, state)) for state in states.plain(frame.vocabulary)]
        _check_order(lists, node, labels, "states", frame)


def _why_so_many(states: States, case: Case) -> list[str]:
    if len(states.variables) > 1:
        return [f"each combination of {listing(list(states.variables))} is a state; the first varies slowest"]
    (name, variable), *_ = states.variables.items()
    return [
        f"'{name}' takes the values {variable.describe(case.frame.vocabulary)}"
        + ", both ends included" * bool(variable.bounds())
    ]


def _check_order(lists: Lists, node: tree.Node, labels: Sequence[str], what: str, frame: Frame) -> None:
    for heading in sorted(filter(None, lists.headings)):
        found = match_labels(np.array(heading), labels)
        if (found >= 0).all() and (np.diff(found) < 0).any():
            raise frame.first().error(
                node,
                f"the file of {quoted(node, 'this matrix')} lists the {what} as {listing(heading)}",
                f"the arm's order is {listing(labels)}; make the two agree",
            )
