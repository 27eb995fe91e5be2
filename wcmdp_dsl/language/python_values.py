"""Values from Python: a caller's numbers, text and lists, and NumPy's arrays."""

import math
import os
from typing import Any

import numpy as np

from wcmdp_dsl import limits
from wcmdp_dsl.errors import Error
from wcmdp_dsl.language.values import (
    Array,
    Lists,
    Mismatch,
    Scalars,
    Value,
    check_size,
    lists_along_last_axis,
    stack,
)
from wcmdp_dsl.language.world import World


def from_python(value: Any, name: str, world: World, depth: int = 0) -> Value:
    """The value of the param `name`, given as a number, text, or lists or an array of them."""
    limits.NESTING.check(depth, f"the value of '{name}' has")
    if isinstance(value, str | os.PathLike):
        return world.vocabulary.label(os.fspath(value))
    if isinstance(value, list | tuple | range):
        limits.LIST_LENGTH.check(len(value), f"the value of '{name}' has")
        if set(map(type, value)) <= {int, float, np.float64}:
            return from_array(_floats(value, name), name)
        try:
            return Lists.of(stack([from_python(item, name, world, depth + 1) for item in value]))
        except Mismatch:
            raise Error(f"the value of '{name}' mixes lists with single values") from None
    if hasattr(value, "__array__"):
        array = np.asarray(value)
        if array.dtype.kind in "biuf":
            return from_array(array, name)
        if array.dtype.kind in "UO":
            return from_python(array.tolist(), name, world, depth + 1)
    elif hasattr(value, "__float__"):
        return from_array(np.array(value) if isinstance(value, bool) else _floats(value, name), name)
    raise Error(
        f"the value of '{name}' is of type {type(value).__name__}", "give a number, text, a list or an array"
    )


def _floats(value: Any, name: str) -> Array:
    try:
        return np.array(value, dtype=np.float64)
    except (OverflowError, TypeError, ValueError):
        raise Error(f"the value of '{name}' is not a finite number") from None


def from_array(array: Array, name: str) -> Value:
    check_size(math.prod(max(1, length) for length in array.shape))
    value: Value = Scalars.of(array)
    if not np.isfinite(array).all():
        position = "".join(f"[{index}]" for index in np.argwhere(~np.isfinite(np.atleast_1d(array)))[0])
        raise Error(f"{name}{position * (array.ndim > 0)} is not a finite number")
    for _ in array.shape:
        value = lists_along_last_axis(value)
    return value
