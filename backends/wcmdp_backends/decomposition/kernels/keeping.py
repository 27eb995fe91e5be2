"""Compiled kernels on disk, under a hash of their source.

numba would keep them beside the source, so that each controller's copy of the runtime compiled its own. It
would also miss a change to a part that lives in another file than its kernel.
"""

import hashlib
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching
from numba.misc.appdirs import user_cache_dir

Listener = Callable[[Path | None], object]

_listener: ContextVar[Listener] = ContextVar("listener", default=lambda folder: None)


@contextmanager
def announcing(listener: Listener) -> Iterator[None]:
    """Before a kernel is compiled, tell `listener` the folder that will keep it, or None if none can."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def keep(dispatcher: Any) -> None:
    # With NUMBA_DISABLE_JIT, it is still the plain function.
    if hasattr(dispatcher, "py_func"):
        dispatcher._cache = _Cache(dispatcher.py_func) if _folder() else _NoCache()


@cache
def _fingerprint() -> str:
    here = Path(__file__).parent
    sources = [*sorted(here.glob("*.py")), here.parent / "tables.py"]
    return hashlib.sha256(b"".join([numba.__version__.encode(), *map(Path.read_bytes, sources)])).hexdigest()


@cache
def _folder() -> Path | None:
    """The first place that can be written to."""
    for root in (os.environ.get("NUMBA_CACHE_DIR"), user_cache_dir(), Path(__file__).parent / "__pycache__"):
        if root:
            folder = Path(root, "rmabc", f"kernels-{_fingerprint()[:16]}")
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                if os.access(folder, os.W_OK):
                    return folder
    return None


class _Locator(caching.InTreeCacheLocator):  # type: ignore[misc]
    def get_cache_path(self) -> str:
        return str(_folder())

    def get_source_stamp(self) -> str:
        return _fingerprint()


class _Files(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = _Files

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            compiled = super().load_overload(signature, context)
        except Exception:  # A damaged file can fail in any way, and is only a cache.
            compiled = None
            with suppress(OSError):
                self.flush()
        if compiled is None:
            _listener.get()(_folder())
        return compiled

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)


class _NoCache(caching.NullCache):  # type: ignore[misc]
    def load_overload(self, signature: Any, context: Any) -> None:
        _listener.get()(None)
