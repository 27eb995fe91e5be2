"""Takes a value as the kind of thing that its place needs, or says why it is not one."""

import numpy as np

from wcmdp_dsl.errors import Error, did_you_mean
from wcmdp_dsl.language.cases import Case
from wcmdp_dsl.language.findings import column_as_written, fault, quoted
from wcmdp_dsl.language.frame import Frame
from wcmdp_dsl.language.values import Lists, Rows, Scalars, Value
from wcmdp_dsl.language.vocabulary import WHOLE
from wcmdp_dsl.model import BoolArray, FloatArray, IntArray
from wcmdp_grammar import tree

LARGEST_WHOLE = 1e15


def describe(value: Value, case: Case) -> str:
    if isinstance(value, Lists):
        return "a table" if isinstance(value.pool, Rows) else "a list"
    if isinstance(value, Rows):
        return f"a row of the table {value.table}"
    if value.numbers.dtype == bool:
        return "a condition"
    return f"the label '{case.show(value)}'" if np.isnan(case.of(value.numbers)) else "a number"


def wrong_kind(value: Value, node: tree.Node, case: Case, needed: str, *notes: str) -> Error:
    found = describe(value, case)
    subject = "this" if isinstance(node, tree.Constant) or quoted(node) in found else quoted(node, "this")
    return case.error(node, f"{needed} is needed here, but {subject} is {found}", *notes)


def as_scalars(value: Value, node: tree.Node, frame: Frame, needed: str = "a single value") -> Scalars:
    """A number or a label. A row of a table stands for its key."""
    if isinstance(value, Lists):
        hint = f"to take one entry, write {quoted(node, 'list')}[i], counting from 0"
        raise wrong_kind(value, node, frame.first(), needed, *[hint] * (not isinstance(value.pool, Rows)))
    return frame.vocabulary.cells(value) if isinstance(value, Rows) else value


def as_numbers(value: Value, node: tree.Node, frame: Frame) -> FloatArray:
    """True counts as 1, and false as 0."""
    if isinstance(value, Rows):
        column = frame.vocabulary.tables[value.table][0].columns[-1]
        hint = f"name one of its columns, as in {quoted(node)}.{column_as_written(column)}"
        raise wrong_kind(value, node, frame.first(), "a number", hint)
    scalars = as_scalars(value, node, frame, "a number")
    if scalars.codes is not None and (case := frame.find(np.isnan(scalars.numbers))):
        raise faulty_cell(scalars, node, case) or wrong_kind(
            value, node, case, "a number", _for_label(case.show(value))
        )
    return scalars.numbers.astype(np.float64, copy=False)


def _for_label(label: str) -> str:
    if label.replace(".", "", 1).isdigit():
        return f"write the number without quotes: {label}"
    return "labels have no size or order: compare them with == or in, as in if x == label then 1 else 0"


def faulty_cell(value: Scalars, node: tree.Node, case: Case) -> Error | None:
    """The error for a cell that is empty or holds no number. None if `value` is not from a table."""
    if (cell := case.frame.vocabulary.cell(int(case.of(value.all_codes)))) is None:
        return None
    (table, column, _), row = cell
    return fault(node, f"{table.describe_cell(row, column)}: {table.number_problem(row, column)}")


def as_whole(value: Value, node: tree.Node, frame: Frame, what: str, *notes: str) -> IntArray:
    """`what` starts the message, as in "an index"."""
    numbers = as_numbers(value, node, frame)
    nearest = np.rint(numbers)
    if case := frame.find(np.abs(numbers - nearest) > WHOLE):
        hints = notes or (f"to round it, write round({quoted(node)}), or use floor or ceil",)
        raise case.error(node, f"{what} must be a whole number, not {case.show(Scalars(numbers))}", *hints)
    if case := frame.find(np.abs(nearest) > LARGEST_WHOLE):
        raise case.error(node, f"{what} is {case.of(numbers):g}, and must be at most 1e15 in size")
    return np.asarray(frame.clean(nearest)).astype(np.int64)


def as_truth(value: Value, node: tree.Node, frame: Frame) -> BoolArray:
    """The numbers 1 and 0 also serve, and so do cells that say true or false."""
    if not isinstance(value, Scalars):
        raise wrong_kind(value, node, frame.first(), "a condition")
    if value.numbers.dtype == bool:
        return value.numbers
    words = frame.vocabulary.scalars([0, 1, "false", "true"])
    positions = frame.vocabulary.find(value, words)
    if case := frame.find(positions < 0):
        shown = case.show(value)
        message = f"a condition is needed here, but {quoted(node, 'this')} is {shown}"
        if isinstance(node, tree.Constant) or quoted(node) == shown:
            hint = f"write x == {shown}; for one of several values, write x in {{…, {shown}}}"
            raise wrong_kind(value, node, case, "a condition", hint)
        raise case.error(node, message, f"compare it with something, as in {quoted(node)} == {shown}")
    return np.asarray(positions % 2 == 1)


def as_lists(value: Value, node: tree.Node, frame: Frame, *notes: str) -> Lists:
    if not isinstance(value, Lists):
        raise wrong_kind(value, node, frame.first(), "a list", *notes)
    return value


def finite(numbers: FloatArray, node: tree.Node, frame: Frame) -> Scalars:
    result = Scalars.of(numbers)
    if case := frame.find(~np.isfinite(result.numbers)):
        raise case.error(node, f"{quoted(node, 'this number')} is too large to compute")
    return result


def nearest_label(value: Scalars, among: Scalars, case: Case) -> tuple[str, ...]:
    """A note that offers the entry of `among` that a label was meant to be."""
    if among.codes is None:
        return ()
    return did_you_mean(case.show(value), case.frame.vocabulary.texts(among)[:10_000].tolist())
