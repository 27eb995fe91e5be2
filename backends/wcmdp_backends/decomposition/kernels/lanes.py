"""A vector of sixteen numbers, one for each of sixteen classes, that numba keeps in vector registers.

Kernels are written as if for one class, and each operation serves sixteen. (Left to itself, the compiler
vectorises such short loops poorly or not at all.) A *block* is a C-ordered array (row, lane). Each function
here gives its meaning in NumPy, and is followed by the instructions that compiled code uses in its place.
"""

import operator
from collections.abc import Callable
from itertools import accumulate
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from wcmdp_backends.program import FloatArray, IntArray

LANES = 16
ROWS_AT_ONCE = 4
Lanes = FloatArray
Emitter = Callable[..., Any]

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INDEX = ir.IntType(32)


class _LanesType(types.Type):  # type: ignore[misc]
    """numba's name for the vector."""


_LANES = _LanesType("Lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def new_blocks(*lengths: int) -> list[FloatArray]:
    """Blocks with these numbers of rows. Each row starts a cache line."""
    room = np.empty((sum(lengths) + 1) * LANES)
    skipped = -room.ctypes.data // room.itemsize % LANES
    rows = room[skipped : skipped - LANES].reshape(-1, LANES)
    return [rows[end - length : end] for end, length in zip(accumulate(lengths), lengths, strict=True)]


def _instructions(function: Any, result: Any, *forms: tuple[Any, ...]) -> Callable[[Emitter], Emitter]:
    """Have calls of `function` whose arguments fit one of `forms` compiled by `emit(builder, *arguments)`."""

    def fits(given: tuple[Any, ...]) -> bool:
        return any(len(form) == len(given) and all(map(isinstance, given, form)) for form in forms)

    def register(emit: Emitter) -> Emitter:
        def typer(first: Any, second: Any = None, third: Any = None, fourth: Any = None) -> Any:
            given = tuple(kind for kind in (first, second, third, fourth) if kind is not None)
            return result if fits(given) else None

        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            # Loops here are short: unrolling them would only lengthen the compilation.
            builder.function.attributes.add("optsize")
            arguments = [
                _operand(context, builder, *pair) for pair in zip(signature.args, values, strict=True)
            ]
            return emit(builder, *arguments) or context.get_dummy_value()

        type_callable(function)(lambda context: typer)
        for form in forms:
            lower_builtin(function, *form)(lower)
        return emit

    return register


def _operand(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """An array stands for its first element's address, and a float for a vector that repeats it."""
    if isinstance(kind, types.Array):
        return context.make_array(kind)(context, builder, value).data
    return _vector(builder, [value] * LANES) if isinstance(kind, types.Float) else value


def _vector(builder: Any, numbers: list[Any]) -> Any:
    vector = _VECTOR(ir.Undefined)
    for lane, number in enumerate(numbers):
        vector = builder.insert_element(vector, number, _INDEX(lane))
    return vector


def _row(builder: Any, block: Any, row: Any) -> Any:
    return builder.gep(builder.bitcast(block, _VECTOR.as_pointer()), [row])


def _addresses(builder: Any, array: Any, places: Any) -> list[Any]:
    return [builder.gep(array, [builder.load(builder.gep(places, [_INDEX(lane)]))]) for lane in range(LANES)]


def _pick(builder: Any, first: Any, second: Any, positions: range) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(_INDEX, len(positions))(list(positions)))


def _choice(comparison: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(comparison, a, b), a, b)


_PAIRS = ((_LanesType, _LanesType), (_LanesType, types.Float), (types.Float, _LanesType))
_FUSED = ("contract",)
_instructions(operator.add, _LANES, *_PAIRS)(lambda builder, a, b: builder.fadd(a, b, flags=_FUSED))
_instructions(operator.sub, _LANES, *_PAIRS)(lambda builder, a, b: builder.fsub(a, b, flags=_FUSED))
_instructions(operator.mul, _LANES, *_PAIRS)(lambda builder, a, b: builder.fmul(a, b, flags=_FUSED))
_instructions(operator.truediv, _LANES, *_PAIRS)(lambda builder, a, b: builder.fdiv(a, b))


def spread(number: float) -> Lanes:
    return np.full(LANES, number)


_instructions(spread, _LANES, (types.Float,))(lambda builder, vector: vector)


def load(block: FloatArray, row: int) -> Lanes:
    return block[row].copy()


@_instructions(load, _LANES, (types.Array, types.Integer))
def _load(builder: Any, block: Any, row: Any) -> Any:
    return builder.load(_row(builder, block, row), align=8)


def store(block: FloatArray, row: int, lanes: Lanes) -> None:
    block[row] = lanes


@_instructions(store, types.none, (types.Array, types.Integer, _LanesType))
def _store(builder: Any, block: Any, row: Any, lanes: Any) -> None:
    builder.store(lanes, _row(builder, block, row), align=8)


def gather(array: FloatArray, places: IntArray, shift: int) -> Lanes:
    return array.ravel()[places + shift]


@_instructions(gather, _LANES, (types.Array, types.Array, types.Integer))
def _gather(builder: Any, array: Any, places: Any, shift: Any) -> Any:
    addresses = _addresses(builder, builder.gep(array, [shift]), places)
    return _vector(builder, [builder.load(address) for address in addresses])


def gather_rows(rows: FloatArray, array: FloatArray, places: IntArray, shift: int) -> None:
    for row in range(shift, shift + ROWS_AT_ONCE):
        rows[row] = gather(array, places, row)


@_instructions(gather_rows, types.none, (types.Array, types.Array, types.Array, types.Integer))
def _gather_rows(builder: Any, rows: Any, array: Any, places: Any, shift: Any) -> None:
    kind = ir.VectorType(ir.DoubleType(), ROWS_AT_ONCE).as_pointer()
    addresses = _addresses(builder, builder.gep(array, [shift]), places)
    runs = [builder.load(builder.bitcast(address, kind), align=8) for address in addresses]
    while len(runs) > 1:
        both = range(2 * runs[0].type.count)
        runs = [_pick(builder, *pair, both) for pair in zip(runs[::2], runs[1::2], strict=True)]
    for row in range(ROWS_AT_ONCE):
        lanes = _pick(builder, runs[0], runs[0], range(row, ROWS_AT_ONCE * LANES, ROWS_AT_ONCE))
        _store(builder, rows, builder.add(shift, shift.type(row)), lanes)


def prefetch(array: FloatArray, place: int) -> None:
    """Start to bring an element from memory."""


@_instructions(prefetch, types.none, (types.Array, types.Integer))
def _prefetch(builder: Any, array: Any, place: Any) -> None:
    address = builder.bitcast(builder.gep(array, [place]), cgutils.voidptr_t)
    kind = ir.FunctionType(ir.VoidType(), [address.type, *[_INDEX] * 3])
    hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    to_read, to_second_level, as_data = _INDEX(0), _INDEX(2), _INDEX(1)
    builder.call(hint, [address, to_read, to_second_level, as_data])


def scatter(array: FloatArray, places: IntArray, lanes: Lanes) -> None:
    array.ravel()[places] = lanes


@_instructions(scatter, types.none, (types.Array, types.Array, _LanesType))
def _scatter(builder: Any, array: Any, places: Any, lanes: Any) -> None:
    for lane, address in enumerate(_addresses(builder, array, places)):
        builder.store(builder.extract_element(lanes, _INDEX(lane)), address)


def larger(first: Lanes, second: Lanes | float) -> Lanes:
    return np.maximum(first, second)


_instructions(larger, _LANES, *_PAIRS)(_choice(">"))


def smaller(first: Lanes, second: Lanes | float) -> Lanes:
    return np.minimum(first, second)


_instructions(smaller, _LANES, *_PAIRS)(_choice("<"))


def if_positive(test: Lanes, then: Lanes | float, otherwise: Lanes | float) -> Lanes:
    return np.where(test > 0, then, otherwise)


@_instructions(if_positive, _LANES, (_LanesType, types.Type, types.Type))
def _if_positive(builder: Any, test: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", test, _VECTOR(None)), then, otherwise)


def any_positive(test: Lanes) -> bool:
    return bool((test > 0).any())


@_instructions(any_positive, types.boolean, (_LanesType,))
def _any_positive(builder: Any, test: Any) -> Any:
    bits = builder.bitcast(builder.fcmp_ordered(">", test, _VECTOR(None)), ir.IntType(LANES))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


def fraction(lanes: Lanes) -> Lanes:
    return lanes - np.floor(lanes)


@_instructions(fraction, _LANES, (_LanesType,))
def _fraction(builder: Any, lanes: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [_VECTOR])
    floor = cgutils.get_or_insert_function(builder.module, kind, f"llvm.floor.v{LANES}f64")
    return builder.fsub(lanes, builder.call(floor, [lanes]))
