"""Errors and warnings as data, and the one place that renders them."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Literal, NamedTuple

_EXCERPT_WIDTH = 100


class Place(NamedTuple):
    """A stretch of one line of a file. Lines and columns count from 1."""

    file: str
    line: int
    column: int
    length: int = 1
    text: str = ""
    """The whole line, to be shown above the marker."""

    def render(self) -> list[str]:
        heading = f"  ┌ {self.file}:{self.line}:{self.column}"
        if not self.text.strip():
            return [heading]
        skipped = max(0, self.column - _EXCERPT_WIDTH + 20) if len(self.text) > _EXCERPT_WIDTH else 0
        shown = printable(self.text[skipped : skipped + _EXCERPT_WIDTH].replace("\t", " ")).rstrip()
        indent = self.column - 1 - skipped
        marker = "^" * max(1, min(self.length, len(shown) - indent))
        return [heading, f"  │ {shown}", f"  │ {' ' * indent}{marker}"]


class Problem(NamedTuple):
    """One thing to tell the user: the cause, where it is, and notes that end with the likely repair."""

    message: str
    place: Place | None = None
    notes: tuple[str, ...] = ()
    severity: Literal["error", "warning", "note"] = "error"

    def render(self) -> str:
        lines = [f"{self.severity}: {printable(self.message)}"]
        lines += self.place.render() if self.place else []
        lines += [f"  = {printable(note)}" for note in self.notes]
        return "\n".join(lines)


class Error(Exception):
    """Anything that a model, its data, an option or a solver can get wrong.

    `problems` holds every independent fault that was found; the first is the main one.
    """

    def __init__(self, message: str, *notes: str, place: Place | None = None) -> None:
        super().__init__(message)
        self.problems: tuple[Problem, ...] = (Problem(message, place, notes),)

    @classmethod
    def of(cls, problems: Sequence[Problem]) -> Error:
        error = cls(problems[0].message)
        error.problems = tuple(problems)
        return error

    @property
    def message(self) -> str:
        return self.problems[0].message

    def __str__(self) -> str:
        return "\n\n".join(problem.render() for problem in self.problems).removeprefix("error: ")

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).of, (self.problems,)


class InfeasibleError(Error):
    """No decision, or no plan, keeps the budgets."""


class SolverFailure(Error):
    """The solver is missing, refused the program, or stopped without an answer."""


class NotApplicable(Error):
    """A method is not defined for this model, or the model is too large for it."""


class RmabcWarning(UserWarning):
    """Something that the user should know, and that does not stop the work."""


def warn(message: str, *notes: str) -> None:
    emit(Problem(message, None, notes, "warning"))


def emit(problem: Problem) -> None:
    """Raise `problem` as a Python warning, unless a caller has redirected warnings."""
    _listener.get()(problem)


def _as_python_warning(problem: Problem) -> None:
    warnings.warn(problem.render().removeprefix("warning: "), RmabcWarning, stacklevel=_callers_level())


_listener: ContextVar[Callable[[Problem], object]] = ContextVar("listener", default=_as_python_warning)


def _callers_level() -> int:
    """The `stacklevel` at which a warning points at the user's own line."""
    level, frame = 1, sys._getframe(1)
    outermost = level
    while frame.f_back:
        if frame.f_globals.get("__name__", "").startswith("wcmdp_"):
            outermost = level
        level, frame = level + 1, frame.f_back
    return outermost + 1


@contextmanager
def warnings_to(listener: Callable[[Problem], object], kind: type[Problem] = Problem) -> Iterator[None]:
    """Redirect this thread's warnings of one `kind`. The others go where they went before."""
    former = _listener.get()
    token = _listener.set(lambda problem: (listener if isinstance(problem, kind) else former)(problem))
    try:
        yield
    finally:
        _listener.reset(token)


def printable(text: str) -> str:
    """Blank out control characters, so that users' text cannot steer a terminal."""
    return "".join("�" if c < " " or "\x7f" <= c <= "\x9f" or "\ud800" <= c <= "\udfff" else c for c in text)


def did_you_mean(name: str, known: Iterable[str]) -> tuple[str, ...]:
    """A note that offers the nearest of the `known` names, or no note."""
    from difflib import get_close_matches

    by_folded = {candidate.casefold(): candidate for candidate in known}
    nearest = get_close_matches(name.casefold(), by_folded, n=1)
    return (f"did you mean '{by_folded[nearest[0]]}'?",) if nearest else ()


def listing(items: Sequence[object], most: int = 8) -> str:
    """Join `items` with commas, and count those past the first `most`."""
    shown = ", ".join(str(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def counted(count: float, noun: str, plural: str = "") -> str:
    """As in "1 row" and "2,000 rows"."""
    return f"{count:,.15g} {noun if count == 1 else plural or noun + 's'}"
