"""Progress on one line of a terminal, for a controller that runs without rmabc and so without rich."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event, Thread

from wcmdp_dsl.errors import printable
from wcmdp_dsl.progress import Advance, shown_by, silent

_SECONDS_BETWEEN = 0.4
_WIDTH = 60


@contextmanager
def status_line(title: str, total: float | None) -> Iterator[Advance]:
    """A `Display` of the outermost stage alone. A quick stage is never shown."""
    done, ended = 0.0, Event()

    def advance(amount: float) -> None:
        nonlocal done
        done += amount

    def show() -> None:
        line = ""
        while not ended.wait(_SECONDS_BETWEEN):
            line = printable(title[:_WIDTH]) + (f" {done / total:.0%}" if total else "…")
            print(line, end="\r", file=sys.stderr, flush=True)
        if line:
            print(" " * len(line), end="\r", file=sys.stderr, flush=True)

    painter = Thread(target=show, daemon=True)
    painter.start()
    try:
        with shown_by(silent):
            yield advance
    finally:
        ended.set()
        painter.join()
