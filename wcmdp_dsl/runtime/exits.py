"""How a command ends: with warnings and errors in words, and an exit status."""

import os
import sys
from collections.abc import Callable

from wcmdp_dsl.errors import Error, Problem, warnings_to


def exit_status(work: Callable[[], object], debug: bool = False) -> int:
    """Do `work`, printing each distinct warning once. A traceback is shown only with `debug`."""
    shown: set[Problem] = set()

    def show(problem: Problem) -> None:
        if problem not in shown:
            shown.add(problem)
            print(problem.render(), file=sys.stderr)

    try:
        with warnings_to(show):
            work()
        sys.stdout.flush()
    except BrokenPipeError:
        _discard_output()
    except KeyboardInterrupt:
        return 130
    except Exception as fault:
        if debug:
            raise
        try:
            sys.stdout.flush()
        except OSError:
            _discard_output()
        print("\n\n".join(problem.render() for problem in _as_error(fault).problems), file=sys.stderr)
        return 1
    return 0


def _discard_output() -> None:
    """Python would otherwise complain once more, when it flushes on the way out."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _as_error(fault: Exception) -> Error:
    if isinstance(fault, Error):
        return fault
    if isinstance(fault, MemoryError):
        return Error("there is not enough memory")
    if isinstance(fault, OSError):
        return Error(
            f"{fault.filename}: {fault.strerror}" if fault.filename else str(fault.strerror or fault)
        )
    return Error(f"{type(fault).__name__}: {fault}", "this is a fault in rmabc; --debug shows where")
