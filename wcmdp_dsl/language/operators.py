"""Arithmetic and comparisons."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wcmdp_dsl.language.findings import quoted
from wcmdp_dsl.language.frame import Frame
from wcmdp_dsl.language.kinds import as_lists, as_numbers, as_scalars, faulty_cell, finite
from wcmdp_dsl.language.values import Array, Lists, Rows, Scalars, Value, joint_shape
from wcmdp_dsl.language.vocabulary import FIRST_CELL, distinct_entries
from wcmdp_dsl.model import BoolArray
from wcmdp_grammar import tree

_NUMERIC: dict[str, Callable[[Array, Array], Array]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "//": np.floor_divide,
    "%": np.mod,
    "^": np.power,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
}


class Operand(NamedTuple):
    value: Value
    node: tree.Expression


def apply(operator: str, left: Operand, right: Operand, node: tree.Expression, frame: Frame) -> Scalars:
    if operator == "in":
        return Scalars.of(_contains(left, right, frame))
    if operator in ("==", "!="):
        return Scalars.of(_equal(left, right, frame) == (operator == "=="))
    for value, operand in (left, right):
        if isinstance(value, Lists) and not isinstance(value.pool, Rows):
            raise frame.first().error(
                operand,
                f"'{operator}' works on numbers, but {quoted(operand, 'this')} is a list",
                f"to take one entry, write {quoted(operand, 'list')}[i], counting from 0",
                f"to change every entry, write [x {operator} … for x in {quoted(operand, 'list')}]",
            )
    first, second = as_numbers(*left, frame), as_numbers(*right, frame)
    joint_shape(first, second)
    if operator in ("/", "//", "%") and (case := frame.find(second == 0)):
        cause = f"{quoted(right.node, 'the divisor')} is 0"
        raise case.error(node, "division by zero" + f": {cause}" * (cause != "0 is 0"))
    result = _NUMERIC[operator](first, second)
    if operator == "^" and (case := frame.find(np.isnan(result) | (first == 0) & (second < 0))):
        raise case.error(node, f"{case.show(left.value)} to the power {case.show(right.value)} has no value")
    return finite(result, node, frame)


def _contains(item: Operand, container: Operand, frame: Frame) -> BoolArray:
    entries = frame.entries(as_lists(*container, frame, "to compare with one value, write == in place of in"))
    if entries is None:
        return np.array(False)
    inner, values, present = entries
    if container.value.shape == () and isinstance(values, Scalars) and values.codes is None:
        # One list of numbers needs no axis of its own, however long it is.
        scalars = as_scalars(*item, frame)
        if scalars.codes is None:
            return np.isin(scalars.numbers, values.numbers)
    return np.asarray((_equal(item, Operand(values, container.node), inner) & present).any(axis=0))


def _equal(left: Operand, right: Operand, frame: Frame) -> BoolArray:
    first, second = as_scalars(*left, frame), as_scalars(*right, frame)
    joint_shape(first, second)
    if first.codes is None and second.codes is None:
        return first.numbers == second.numbers
    sides = sorted([(first, left.node), (second, right.node)], key=lambda side: _tolerance(side[0]))
    (fixed, _), (read, node) = sides
    if not _tolerance(read)[0]:
        same_text = (first.all_codes == second.all_codes) & (first.all_codes >= 0)
        return (first.numbers == second.numbers) | same_text
    if fixed.codes is None:
        _refuse_gaps_among_numbers(read, node, frame)
        return read.numbers == fixed.numbers
    distinct, positions = distinct_entries(frame.vocabulary.settled(fixed))
    return frame.vocabulary.find(read, distinct) == positions


def _tolerance(value: Scalars) -> tuple[bool, int]:
    """Cells are matched against the other side, and the more numerous against the fewer."""
    return value.codes is not None and bool((value.codes >= FIRST_CELL).any()), value.numbers.size


def _refuse_gaps_among_numbers(value: Scalars, node: tree.Node, frame: Frame) -> None:
    """An "n/a" in a column of numbers must not pass for a value that differs."""
    faulty = np.zeros(value.numbers.size, dtype=bool)
    for column, within, _ in frame.vocabulary.columns(value.all_codes.ravel()):
        faulty |= within & column.holds_numbers
    case = frame.find(faulty.reshape(value.shape) & np.isnan(value.numbers))
    if case and (error := faulty_cell(value, node, case)):
        raise error
