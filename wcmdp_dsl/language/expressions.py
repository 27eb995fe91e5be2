"""Evaluates an expression in all the cases of a frame at once."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from wcmdp_dsl import limits
from wcmdp_dsl.errors import Error
from wcmdp_dsl.language.comparisons import warn_of_impossible_label
from wcmdp_dsl.language.findings import fault, located, quoted
from wcmdp_dsl.language.frame import Frame
from wcmdp_dsl.language.functions import FUNCTIONS
from wcmdp_dsl.language.kinds import as_lists, as_numbers, as_truth, as_whole, finite
from wcmdp_dsl.language.lookups import cell, entry, entry_with_key
from wcmdp_dsl.language.operators import Operand, apply
from wcmdp_dsl.language.values import (
    Lists,
    Mismatch,
    Scalars,
    Value,
    choose,
    joint_shape,
    lists_along_last_axis,
    spread,
    stack,
)
from wcmdp_dsl.language.world import Shorthand
from wcmdp_dsl.model import BoolArray, FloatArray, IntArray
from wcmdp_grammar import tree

_EMPTY = Lists.of(Scalars(np.zeros(0)))


def evaluate(node: tree.Expression, frame: Frame) -> Value:
    try:
        return _RULES[type(node)](node, frame)
    except Error as error:
        raise (error if error.problems[0].place else located(error, node)) from None
    except Mismatch:
        what = (
            "the results of this 'if'" if isinstance(node, tree.Conditional) else "the entries of this list"
        )
        raise fault(node, f"{what} mix lists with single values", "make them all of one kind") from None


def numbers(node: tree.Expression, frame: Frame) -> FloatArray:
    return as_numbers(evaluate(node, frame), node, frame)


def whole(node: tree.Expression, frame: Frame, what: str, *notes: str) -> IntArray:
    return as_whole(evaluate(node, frame), node, frame, what, *notes)


def truth(node: tree.Expression, frame: Frame) -> BoolArray:
    return as_truth(evaluate(node, frame), node, frame)


def loop_values(node: tree.Expression, frame: Frame) -> Lists:
    """The list after `in`. A param with keys gives its keys."""
    if keyed := frame.keyed(node):
        return Lists.of(keyed.keys)
    value = evaluate(node, frame)
    is_number = isinstance(value, Scalars) and value.codes is None
    hint = f"for the whole numbers up to it, write 0..{quoted(node)} or 1..{quoted(node)}"
    return as_lists(value, node, frame, *[hint] * is_number)


def each(loop: tree.Loop, frame: Frame) -> tuple[Frame, BoolArray] | None:
    """A frame with a case for each value of the loop's variable, and which of them exist."""
    entries = frame.entries(loop_values(loop.values, frame))
    if entries is None:
        return None
    inner, values, present = entries
    return inner.bind(loop.variable.text, values, shown=True), present


def expand(shorthand: Shorthand, frame: Frame) -> Value:
    """Evaluate a `let` again only if it is needed in a case where it has not been checked."""
    needed = frame.live_over((2,) * shorthand.rank)
    if shorthand.value is None or (needed & ~shorthand.known).any():
        live = np.asarray(needed | shorthand.known)
        home = replace(frame, live=live, rank=shorthand.rank, shown=shorthand.shown)
        shorthand.value = evaluate(shorthand.expression, home)
        shorthand.known = live
    return shorthand.value


def _constant(node: tree.Constant, frame: Frame) -> Value:
    if isinstance(node.value, str):
        return frame.vocabulary.label(node.value)
    return finite(np.array(node.value), node, frame)


def _name(node: tree.Name, frame: Frame) -> Value:
    if node in frame.world.labels:
        return frame.vocabulary.label(node.text)
    if frame.keyed(node):
        notes = [
            f"write {node.text}[key]",
            f"for a list of them all, write [{node.text}[k] for k in {node.text}]",
        ]
        raise fault(node, f"'{node.text}' has a value for each key, and no key is given", *notes)
    found = frame.look_up(node.text)
    return expand(found, frame) if isinstance(found, Shorthand) else found


def _numbers(node: tree.Numbers, frame: Frame) -> Value:
    values = np.array(node.values)
    if not np.isfinite(values).all():
        raise fault(node, "a number in this list is too large to compute")
    return Lists.of(Scalars(values))


def _listed(node: tree.Listed, frame: Frame) -> Value:
    if not node.items:
        return _EMPTY
    return lists_along_last_axis(stack([evaluate(item, frame) for item in node.items]))


def _comprehension(node: tree.Comprehension, frame: Frame) -> Value:
    if (cases := each(node.loop, frame)) is None:
        return _EMPTY
    inner, present = cases
    items = evaluate(node.item, inner)
    items = spread(items, joint_shape(items, present))
    lengths = present.sum(axis=0)
    # Dropping the leading axes of length 1 keeps a list that reads nothing a constant.
    lists = lists_along_last_axis(items.map(lambda array: np.moveaxis(array, 0, -1)), lengths)
    return lists.map(lambda array: array.reshape(()) if array.size == 1 else array)


def _interval(node: tree.Interval, frame: Frame) -> Value:
    hint = "a range steps by 1; for other steps, write a list, as in [k / 10 for k in 0..10]"
    low, high = (whole(end, frame, "the end of a range", hint) for end in (node.low, node.high))
    shape = joint_shape(low, high)
    lengths = frame.clean(np.broadcast_to(np.maximum(high - low + 1, 0), shape))
    if not lengths.any():
        return _EMPTY
    limits.LIST_LENGTH.check(int(lengths.max()), "this range has")
    firsts = np.broadcast_to(low, shape)[lengths > 0]
    first, end = int(firsts.min()), int((firsts + lengths[lengths > 0]).max())
    if end - first <= limits.LIST_LENGTH.value:
        return Lists(np.broadcast_to(low - first, shape), lengths, Scalars.of(np.arange(first, end)))
    steps = np.arange(lengths.max())
    joint_shape(low[..., None], steps)
    return lists_along_last_axis(Scalars.of(low[..., None] + steps), lengths)


def _call(node: tree.Call, frame: Frame) -> Value:
    arguments = [Operand(evaluate(argument, frame), argument) for argument in node.arguments]
    return FUNCTIONS[node.function.text].body(arguments, node, frame)


def _index(node: tree.Index, frame: Frame) -> Value:
    if keyed := frame.keyed(node.target):
        return entry_with_key(keyed, evaluate(node.index, frame), node, frame)
    return entry(evaluate(node.target, frame), evaluate(node.index, frame), node, frame)


def _unary(node: tree.Unary, frame: Frame) -> Value:
    return Scalars.of(
        ~truth(node.operand, frame) if node.operator == "not" else 0.0 - numbers(node.operand, frame)
    )


def _operation(node: tree.Operation, frame: Frame) -> Value:
    if node.operators[0] in ("and", "or"):
        return _logic(node, frame)
    first = node.operands[0]
    left = Operand(evaluate(first, frame), first)
    for operator, operand in zip(node.operators, node.operands[1:], strict=True):
        right = Operand(evaluate(operand, frame), operand)
        if operator in ("==", "!=", "in"):
            warn_of_impossible_label(left, right, frame)
        is_last = operand is node.operands[-1]
        so_far = node if is_last else replace(node, span=first.span.through(operand.span))
        left = Operand(apply(operator, left, right, so_far, frame), so_far)
    return left.value


def _logic(node: tree.Operation, frame: Frame) -> Value:
    """Each operand is evaluated only in the cases that those before it have left open."""
    goes_on = node.operators[0] == "and"
    still_open = np.array(True)
    rest: Frame | None = frame
    for operand in node.operands:
        if rest is None:
            break
        undecided = np.asarray(truth(operand, rest) == goes_on)
        joint_shape(still_open, undecided)
        still_open, rest = still_open & undecided, rest.where(undecided)
    return Scalars.of(still_open == goes_on)


def branches(node: tree.Conditional, frame: Frame) -> Iterator[tuple[BoolArray, tree.Expression, Frame]]:
    """Each result that is ever taken: where its own condition holds, itself, and the cases that take it."""
    rest: Frame | None = frame
    for condition, result in zip((*node.conditions, None), node.results, strict=True):
        if rest is None:
            break
        holds = np.array(True) if condition is None else truth(condition, rest)
        if taken := rest.where(holds):
            yield holds, result, taken
        rest = rest.where(np.asarray(~holds))


def _conditional(node: tree.Conditional, frame: Frame) -> Value:
    results = [(holds, evaluate(result, taken)) for holds, result, taken in branches(node, frame)]
    value = results[-1][1]
    for holds, chosen in reversed(results[:-1]):
        value = choose(holds, chosen, value)
    return value


_RULES: dict[type, Callable[[Any, Frame], Value]] = {
    tree.Constant: _constant,
    tree.Name: _name,
    tree.Numbers: _numbers,
    tree.Listed: _listed,
    tree.Comprehension: _comprehension,
    tree.Interval: _interval,
    tree.Call: _call,
    tree.Index: _index,
    tree.Field: lambda node, frame: cell(evaluate(node.target, frame), node, frame),
    tree.Unary: _unary,
    tree.Operation: _operation,
    tree.Conditional: _conditional,
}
