"""Work on all cores. The threads are our own, because numba's default pool aborts if two threads use it."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from functools import cache
from itertools import pairwise

_PIECES_FOR_A_THREAD, _ITEMS_IN_A_PIECE = 8, 64


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def share_out(work: Callable[[int, int, int], None], items: int, threads: int) -> None:
    """Call `work(thread, first, end)` for ranges that cover the items. A slow thread takes fewer of them."""
    if threads <= 1:
        work(0, 0, items)
        return
    count = threads * max(1, min(_PIECES_FOR_A_THREAD, items // threads // _ITEMS_IN_A_PIECE))
    pieces = list(pairwise(items * piece // count for piece in range(count + 1)))

    def take_pieces(thread: int) -> None:
        while True:
            try:
                first, end = pieces.pop()
            except IndexError:
                return
            work(thread, first, end)

    pool = _pool(threads - 1, os.getpid())
    pending = [pool.submit(copy_context().run, take_pieces, thread) for thread in range(1, threads)]
    try:
        take_pieces(0)
    finally:
        pieces.clear()
    for other in pending:
        if not other.cancel():
            other.result()


@cache
def _pool(size: int, process: int) -> ThreadPoolExecutor:
    """A new thread would begin on its parent's core. A forked `process` inherits none of the old ones."""
    return ThreadPoolExecutor(size, "decomposition")
