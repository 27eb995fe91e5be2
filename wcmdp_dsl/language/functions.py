"""The functions that expressions may call."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from wcmdp_dsl.language.data_files import read_array, read_files, read_matrix
from wcmdp_dsl.language.frame import Frame
from wcmdp_dsl.language.kinds import as_lists, as_numbers, finite
from wcmdp_dsl.language.operators import Operand
from wcmdp_dsl.language.values import Array, Scalars, Value, joint_shape
from wcmdp_grammar import tree

Arguments = Sequence[Operand]
Body = Callable[[Arguments, tree.Call, Frame], Value]


class Function(NamedTuple):
    parameters: tuple[str, ...]
    """A last "…" stands for any number more."""
    body: Body


def _pointwise(function: Callable[[Array], Array]) -> Function:
    def body(arguments: Arguments, call: tree.Call, frame: Frame) -> Value:
        result = function(as_numbers(*arguments[0], frame))
        if case := frame.find(np.isnan(result) | np.isneginf(result)):
            raise case.error(call, f"{call.function.text}({case.show(arguments[0].value)}) has no value")
        return finite(result, call, frame)

    return Function(("x",), body)


def _numbers(arguments: Arguments, frame: Frame) -> list[Array]:
    numbers = [as_numbers(*argument, frame) for argument in arguments]
    joint_shape(*numbers)
    return numbers


def _fold(operation: np.ufunc, neutral: float, argument: Operand, frame: Frame, hint: str) -> Array:
    entries = frame.entries(as_lists(*argument, frame, hint))
    if entries is None:
        return np.array(neutral)
    inner, values, present = entries
    return operation.reduce(np.where(present, as_numbers(values, argument.node, inner), neutral), axis=0)


def _extreme(operation: np.ufunc, neutral: float) -> Function:
    def body(arguments: Arguments, call: tree.Call, frame: Frame) -> Value:
        if len(arguments) > 1:
            return Scalars.of(reduce(operation, _numbers(arguments, frame)))
        name = call.function.text
        result = _fold(operation, neutral, arguments[0], frame, f"write {name}(a, b), or {name}(list)")
        if case := frame.find(np.asarray(result == neutral)):
            raise case.error(call, f"an empty list has no {name}")
        return Scalars.of(result)

    return Function(("x", "…"), body)


def _sum(arguments: Arguments, call: tree.Call, frame: Frame) -> Value:
    return finite(_fold(np.add, 0.0, arguments[0], frame, "write sum([a, b, …])"), call, frame)


def _length(arguments: Arguments, call: tree.Call, frame: Frame) -> Value:
    return Scalars.of(as_lists(*arguments[0], frame).lengths)


def _clamp(arguments: Arguments, call: tree.Call, frame: Frame) -> Value:
    number, low, high = _numbers(arguments, frame)
    if case := frame.find(low > high):
        ends = (case.show(argument.value) for argument in arguments[1:])
        message = "the low end of clamp, {}, is above its high end, {}".format(*ends)
        raise case.error(call, message, "write clamp(x, low, high)")
    return Scalars.of(np.clip(number, low, high))


FUNCTIONS: dict[str, Function] = {
    "min": _extreme(np.minimum, np.inf),
    "max": _extreme(np.maximum, -np.inf),
    "abs": _pointwise(np.abs),
    "floor": _pointwise(np.floor),
    "ceil": _pointwise(np.ceil),
    "round": _pointwise(lambda number: np.floor(number) + (number - np.floor(number) >= 0.5)),
    "exp": _pointwise(np.exp),
    "log": _pointwise(np.log),
    "sqrt": _pointwise(np.sqrt),
    "clamp": Function(("x", "low", "high"), _clamp),
    "sum": Function(("list",), _sum),
    "len": Function(("list",), _length),
    "matrix": Function(("file",), lambda paths, call, frame: read_files(read_matrix, paths[0], call, frame)),
    "array": Function(("file",), lambda paths, call, frame: read_files(read_array, paths[0], call, frame)),
}
