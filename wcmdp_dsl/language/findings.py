"""Collects the errors and warnings of one model, so that a run reports all that are independent."""

from collections.abc import Iterator
from contextlib import contextmanager

from wcmdp_dsl.errors import Error, Place, Problem
from wcmdp_grammar import Span, tree

_MOST_ERRORS = 50
_GIST = 20
"""Warnings at one place that agree in this many characters differ only in their case, and count as one."""


class FollowOn(Exception):
    """Work that cannot go on because of an error that has been reported already."""


def place(where: tree.Node | Span) -> Place:
    source, start, end = where.span if isinstance(where, tree.Node) else where
    line, column = source.position(start)
    return Place(source.name, line, column, end - start, source.lines[line - 1])


def fault(where: tree.Node | Span, message: str, *notes: str) -> Error:
    return Error(message, *notes, place=place(where))


def located(error: Error, node: tree.Node) -> Error:
    """`error`, with each problem that has no place put at `node`."""
    return Error.of([problem._replace(place=problem.place or place(node)) for problem in error.problems])


def quoted(node: tree.Node, instead: str = "…") -> str:
    """The node's text on one line, if it is short enough to repeat in a message."""
    text = " ".join(node.span.text.split())
    return text if len(text) <= 40 and "#" not in text else instead


def column_as_written(name: str) -> str:
    """What follows the dot, to read the column `name`."""
    return name if name.isidentifier() else f'"{name}"'


class Findings:
    """Keeps one problem of each severity for a place, though a statement runs for many actions."""

    def __init__(self, strict: bool = False) -> None:
        self.strict = strict
        self.faulty: set[tree.Node] = set()
        """The statements that have failed."""
        self._problems: dict[object, Problem] = {}
        self._error_count = 0

    @property
    def failed(self) -> bool:
        return self._error_count > 0

    def add(self, *problems: Problem) -> None:
        for problem in problems:
            is_error = problem.severity == "error"
            gist = None if is_error and problem.place else problem.message[:_GIST]
            key = (problem.place, gist, is_error)
            self._error_count += is_error and key not in self._problems
            self._problems.setdefault(key, problem)

    def warn(self, where: tree.Node | Span, message: str, *notes: str) -> None:
        self.add(Problem(message, place(where), notes, "warning"))

    @contextmanager
    def attempt(self, statement: tree.Node) -> Iterator[None]:
        """Record an error in the work on `statement`, and carry on after it."""
        try:
            yield
        except FollowOn:
            self.faulty.add(statement)
        except Error as error:
            self.refuse(statement, error)
        except MemoryError:
            self.refuse(statement, Error("there is not enough memory for this statement"))
        except RecursionError:
            self.refuse(statement, Error("this statement's lists are nested too deeply"))

    def refuse(self, statement: tree.Node, error: Error) -> None:
        """Record `error`, at the start of `statement` if it has no place of its own."""
        self.faulty.add(statement)
        self.add(*(problem._replace(place=problem.place or place(statement)) for problem in error.problems))
        if self._error_count >= _MOST_ERRORS:
            self.stop_if_failed()

    def require(self, *statements: tree.Node) -> None:
        """Give up work that needs a statement that has failed."""
        if self.faulty.intersection(statements):
            raise FollowOn

    def stop_if_failed(self) -> None:
        if self.failed:
            raise Error.of(self.problems())

    def problems(self) -> tuple[Problem, ...]:
        """Errors first, then warnings, each in the order of the text."""

        def rank(problem: Problem) -> tuple[bool, bool, tuple[int, ...]]:
            at = problem.place
            return problem.severity != "error", at is None, (at.line, at.column) if at else ()

        return tuple(sorted(self._problems.values(), key=rank))
