"""What an expression is worth in every case at once.

A *case* is a step, a state, a class, and a value of each draw and loop variable in scope. Arrays have the
axes (…, step, state, class), with one more axis in front for each draw or loop, and broadcast along
whatever they do not depend on. Classes come last because they are the longest axis of the largest models.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wcmdp_dsl import limits
from wcmdp_dsl.model import BoolArray, IntArray

Array = NDArray[Any]
Shape = tuple[int, ...]

NO_TEXT = -1
_SMALL = 1000
"""Arrays up to this size are not worth checking against the limit."""


@dataclass(frozen=True)
class Scalars:
    """Numbers, truth values, labels and cells of tables. Both arrays have one shape."""

    numbers: Array
    """Of floats, with NaN for text that is no number, or of booleans."""
    codes: IntArray | None = None
    """The `Vocabulary`'s code of each text, or `NO_TEXT`. None if there is no text at all."""

    @classmethod
    def of(cls, numbers: Any) -> Scalars:
        array = np.asarray(numbers)
        return cls(array if array.dtype == bool else array.astype(np.float64, copy=False))

    @property
    def shape(self) -> Shape:
        return self.numbers.shape

    @property
    def all_codes(self) -> IntArray:
        return np.broadcast_to(NO_TEXT, self.shape) if self.codes is None else self.codes

    def map(self, change: Callable[[Array], Any]) -> Scalars:
        codes = None if self.codes is None else np.asarray(change(self.codes))
        return Scalars(np.asarray(change(self.numbers)), codes)

    def take(self, indices: Array) -> Scalars:
        return self.map(lambda array: array[indices])


@dataclass(frozen=True)
class Rows:
    """Rows of the table that is declared as `table`."""

    table: str
    indices: IntArray

    @property
    def shape(self) -> Shape:
        return self.indices.shape

    def map(self, change: Callable[[Array], Any]) -> Rows:
        return Rows(self.table, np.asarray(change(self.indices)))


@dataclass(frozen=True)
class Lists:
    """In each case a stretch of `pool`, which has one axis, so that lengths may differ between cases."""

    starts: IntArray
    lengths: IntArray
    pool: Value
    headings: frozenset[tuple[str, ...]] = frozenset()
    """How matrix files have labelled the entries, so that their order can be checked."""

    @classmethod
    def of(cls, pool: Value) -> Lists:
        """The one list of everything in `pool`."""
        return cls(np.array(0), np.array(pool.shape[0]), pool)

    @property
    def shape(self) -> Shape:
        return self.starts.shape

    def map(self, change: Callable[[Array], Any]) -> Lists:
        return replace(self, starts=np.asarray(change(self.starts)), lengths=np.asarray(change(self.lengths)))

    def at(self, positions: IntArray) -> Value:
        """The entries at `positions`. One outside its list gives an entry that means nothing."""
        joint_shape(self.starts, positions)
        indices = self.starts + positions
        return self.pool.map(lambda array: array.take(indices, mode="clip"))


Value = Scalars | Rows | Lists


class Mismatch(Exception):
    """Values of different kinds were to share one array."""


def joint_shape(*parts: Array | Value) -> Shape:
    """The shape that `parts` broadcast to, refused before it is allocated if it is too large."""
    shape = np.broadcast_shapes(*{part.shape for part in parts})
    check_size(math.prod(shape))
    return shape


def check_size(size: float) -> None:
    if size > _SMALL:
        limits.MODEL_ENTRIES.check(
            size,
            "this needs",
            "it is worked out for every class, state and draw that it reads, and for every step",
        )


def any_over(mask: BoolArray, shape: Shape) -> BoolArray:
    """Whether `mask` holds anywhere along the axes that `shape` lacks or does not vary along."""
    extra = max(0, mask.ndim - len(shape))
    flat = [axis for axis in range(extra - mask.ndim, 0) if shape[axis] == 1]
    reduced = np.asarray(mask.any(axis=(*range(extra), *flat), keepdims=True))
    return reduced.reshape(reduced.shape[extra:])


def with_rank(array: Array, rank: int) -> Array:
    return array.reshape((1,) * (rank - array.ndim) + array.shape)


def spread(value: Value, shape: Shape) -> Value:
    return value.map(lambda array: np.broadcast_to(array, shape))


def choose(condition: Array, chosen: Value, otherwise: Value) -> Value:
    joint_shape(condition, chosen, otherwise)
    return _combine([chosen, otherwise], lambda arrays: np.where(condition, *arrays))


def concatenate(pools: Sequence[Value]) -> Value:
    filled = [pool for pool in pools if pool.shape[0]] or pools[:1]
    check_size(sum(pool.shape[0] for pool in filled))
    return filled[0] if len(filled) == 1 else _combine(filled, np.concatenate)


def stack(items: Sequence[Value]) -> Value:
    """Join `items` along a new last axis."""
    shape = joint_shape(*items)
    check_size(math.prod(shape) * len(items))
    spread_items = [item if item.shape == shape else spread(item, shape) for item in items]
    return _combine(spread_items, lambda arrays: np.stack(arrays, axis=-1))


def lists_along_last_axis(entries: Value, lengths: IntArray | None = None) -> Lists:
    *shape, width = entries.shape
    starts = np.arange(math.prod(shape)).reshape(shape) * width
    starts, lengths = np.broadcast_arrays(starts, width if lengths is None else lengths)
    return Lists(starts, lengths, entries.map(np.ravel))


def _combine(values: Sequence[Value], join: Callable[[list[Array]], Array]) -> Value:
    """Apply `join` to the matching arrays of `values`."""
    if len(scalars := [value for value in values if isinstance(value, Scalars)]) == len(values):
        has_text = any(value.codes is not None for value in scalars)
        codes = join([value.all_codes for value in scalars]) if has_text else None
        return Scalars(join([value.numbers for value in scalars]), codes)
    rows = [value for value in values if isinstance(value, Rows)]
    if len(rows) == len(values) and len({value.table for value in rows}) == 1:
        return Rows(rows[0].table, join([value.indices for value in rows]))
    lists = [value for value in values if isinstance(value, Lists)]
    if len(lists) < len(values):
        raise Mismatch
    pools = {id(value.pool): value.pool for value in lists}
    offsets = dict(zip(pools, np.cumsum([0, *(pool.shape[0] for pool in pools.values())]), strict=False))
    starts = join([value.starts + offsets[id(value.pool)] for value in lists])
    headings = frozenset(heading for value in lists for heading in value.headings)
    return Lists(
        starts, join([value.lengths for value in lists]), concatenate(list(pools.values())), headings
    )
