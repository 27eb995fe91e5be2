"""How kernels are compiled."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar

from numba import njit

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# Without numba's runtime, passing an array counts no references, which would cost more than the arithmetic.
_SETTINGS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A function that Python calls. It is compiled on first use, and kept on disk if anywhere is writable."""
    try:
        return njit(function, nogil=True, cache=True, **_SETTINGS)
    except RuntimeError:
        return njit(function, nogil=True, **_SETTINGS)


def part(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A function that only kernels call.

    numba renews a kernel's cache when the kernel's own file changes: after editing a part that lives in
    another file, delete `__pycache__`.
    """
    return njit(function, no_cpython_wrapper=True, **_SETTINGS)


def snippet(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A `part` that is called so often that it must be copied into its callers."""
    return njit(function, no_cpython_wrapper=True, forceinline=True, **_SETTINGS)
