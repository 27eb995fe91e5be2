"""Shows long stages on standard error, if that is a terminal."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Timer

from wcmdp_dsl import progress

# A stage that ends sooner is never shown, so that quick commands do not flicker.
_PATIENCE_SECONDS = 0.4


def terminal_display() -> progress.Display:
    return _Bars().stage if sys.stderr.isatty() else progress.silent


class _Bars:
    """One bar for each open stage. They vanish when the outermost stage ends."""

    def __init__(self) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

        columns = (
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            TaskProgressColumn(),
            TimeElapsedColumn(),
        )
        self._bars = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)

    @contextmanager
    def stage(self, title: str, total: float | None) -> Iterator[progress.Advance]:
        timer = None if self._bars.tasks else Timer(_PATIENCE_SECONDS, self._bars.start)
        task = self._bars.add_task(title, total=total)
        if timer:
            timer.start()
        try:
            yield lambda amount: self._bars.advance(task, amount)
        finally:
            self._bars.remove_task(task)
            if timer:
                timer.cancel()
                timer.join()
                if self._bars.live.is_started:
                    self._bars.stop()
