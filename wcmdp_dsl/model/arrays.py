"""Array types, and helpers for *compact* arrays.

A compact array has all its axes, in the order (step, class, action, state), but any axis along which
nothing varies may have length 1. Past the end of the step axis, the last step holds.
"""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.signedinteger[Any]]
BoolArray = NDArray[np.bool_]
StrArray = NDArray[np.str_]

Scalar = TypeVar("Scalar", bound=np.generic)


def at_step(array: NDArray[Scalar], step: int) -> NDArray[Scalar]:
    return array[min(step, len(array) - 1)]


def of_classes(array: NDArray[Scalar], classes: IntArray | slice) -> NDArray[Scalar]:
    """Keep some classes of a compact array."""
    return array if array.shape[1] == 1 else array[:, classes]


def of_cohorts(array: NDArray[Scalar], step: int, classes: IntArray, states: IntArray) -> NDArray[Scalar]:
    """Read a compact array at pairs of class and state. The result is compact too: (cohort, action, …)."""
    now = at_step(array, step)
    by_class, _, by_state = (length > 1 for length in now.shape[:3])
    if not by_class and not by_state:
        return now[:, :, 0]
    return now[classes if by_class else 0, :, states if by_state else 0]


def of_entries(array: NDArray[Scalar], step: int, *indices: IntArray) -> NDArray[Scalar]:
    """Read a compact array at triples of class, action and state: (entry,)."""
    now = at_step(array, step)
    if now.size == 1:
        return np.full(len(indices[0]), now.flat[0])
    return now[tuple(index if length > 1 else 0 for index, length in zip(indices, now.shape, strict=True))]


def nearest_among(numbers: FloatArray, among: FloatArray) -> IntArray:
    """The position in `among` (entry,) that is nearest to each of `numbers`. NaN is never near."""
    order = np.argsort(among, kind="stable")[: max(1, np.count_nonzero(~np.isnan(among)))]
    ascending = among[order]
    return order[np.searchsorted(ascending[:-1] / 2 + ascending[1:] / 2, numbers)]


def largest_remainder(shares: FloatArray, totals: IntArray) -> IntArray:
    """Split each of `totals` (row,) in proportion to `shares` (row, part). Ties go to the earlier part."""
    exact = shares / shares.sum(axis=1, keepdims=True) * totals[:, None]
    whole = np.floor(exact + 1e-9).astype(np.int64)
    # Remainders that differ by rounding error alone are a tie.
    by_remainder = np.argsort(-np.round(exact - whole, 9), axis=1, kind="stable")
    return whole + (np.argsort(by_remainder, axis=1) < (totals - whole.sum(axis=1))[:, None])
