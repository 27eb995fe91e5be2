"""Stored arrays are checked before anything indexes with them, compiled kernels included."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wcmdp_dsl.model import FloatArray, IntArray
from wcmdp_dsl.runtime.storage.archives import Arrays
from wcmdp_dsl.runtime.storage.documents import expect


class Shelf(NamedTuple):
    """The arrays whose names start with `prefix`.

    A shape has None for an axis of any length above 0. With `compact`, any axis may also have length 1.
    """

    arrays: Arrays
    prefix: str

    def has(self, name: str) -> bool:
        return self.prefix + name in self.arrays

    def take(
        self, name: str, kind: str, shape: tuple[int | None, ...], compact: bool = False
    ) -> NDArray[Any]:
        self.expect(name, self.has(name), "is missing")
        array = self.arrays[self.prefix + name]
        self.expect(name, array.dtype.kind in kind, "has the wrong type")
        fits = array.ndim == len(shape) and all(
            length > 0 if wanted is None else length == wanted or (compact and length == 1)
            for length, wanted in zip(array.shape, shape, strict=True)
        )
        self.expect(name, fits, f"has the shape {array.shape}, which does not fit the model")
        return array

    def numbers(self, name: str, shape: tuple[int | None, ...], compact: bool = False) -> FloatArray:
        array = self.take(name, "fi", shape, compact).astype(np.float64, copy=False)
        self.expect(name, np.isfinite([array.min(initial=0), array.max(initial=0)]).all(), "is not finite")
        return array

    def indices(self, name: str, shape: tuple[int | None, ...], end: int, compact: bool = False) -> IntArray:
        array = self.take(name, "i", shape, compact)
        self.expect(name, array.min(initial=0) >= 0 and array.max(initial=-1) < end, "is out of range")
        return array

    def expect(self, name: str, holds: Any, otherwise: str) -> None:
        expect(holds, f"the array {self.prefix}{name} {otherwise}")
