"""How kernels are compiled."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar

from numba import njit
from numba.extending import register_jitable

from wcmdp_backends.decomposition.kernels.keeping import keep

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# Without numba's runtime, passing an array counts no references, which would cost more than the arithmetic.
_SETTINGS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A function that Python calls. It is compiled on first use, and kept on disk."""
    dispatcher = njit(function, nogil=True, **_SETTINGS)
    keep(dispatcher)
    return dispatcher


def part(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A function that only kernels call. With `njit`, each constant argument would compile it again."""
    return register_jitable(**_SETTINGS)(function)


def snippet(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A `part` that is called so often that it must be copied into its callers."""
    return register_jitable(forceinline=True, **_SETTINGS)(function)
