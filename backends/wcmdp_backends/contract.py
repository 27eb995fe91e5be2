"""What a solver provides. Another package adds one with an entry point in the group `rmabc.solvers`."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

from wcmdp_backends.program import Program, Session, SolverError


class Abilities(NamedTuple):
    duals: bool = False
    """It returns the duals of a linear program. Without this, they come from solving the dual program."""
    integers: bool = False
    """It takes variables that must be whole."""
    warm_start: bool = False
    """It solves again from a basis, without reading the program again."""


class Availability(NamedTuple):
    usable: bool
    reason: str = ""
    """Why it is not usable; or else its version, and any limit on its use."""


class Options(NamedTuple):
    """The same for every solver."""

    time_limit: float | None = None
    """Seconds for each solve."""
    mip_gap: float = 1e-4
    """A search for whole numbers may stop within this share of the optimum."""
    threads: int | None = None
    """The most threads that a solve may use. By default the solver chooses."""

    @classmethod
    def checked(cls, given: Mapping[str, Any], solver: str) -> Options:
        """Refuse unknown names and bad values, which most solvers would pass over in silence."""
        for key, value in given.items():
            if key not in cls._fields:
                notes = (f"its options are {', '.join(cls._fields)}", *nearest_name(key, cls._fields))
                raise SolverError(f"{solver} has no option '{key}'", *notes)
            is_number = isinstance(value, Real) and not isinstance(value, bool)
            accepts, wanted = _ACCEPTED[key]
            if not (is_number and accepts(value)):
                raise SolverError(f"the option '{key}' of {solver} must be {wanted}, not {value}")
        values: dict[str, Any] = {key: (int if key == "threads" else float)(given[key]) for key in given}
        return cls(**values)


_ACCEPTED: dict[str, tuple[Any, str]] = {
    "time_limit": (lambda seconds: 0 < seconds < 1e300, "a number of seconds above 0"),
    "mip_gap": (lambda share: 0 <= share <= 1, "a number from 0 to 1"),
    "threads": (lambda count: 1 <= count <= 1024 and count == int(count), "a whole number from 1 to 1024"),
}


class Backend(ABC):
    """A solver. Scaling, checks on what goes in and on what comes out are done for it, by `open_session`."""

    abilities: Abilities = Abilities()
    requirements: tuple[str, ...] = ()
    """What pip must install, beside NumPy, for a controller that uses this solver."""
    install: str = ""
    """The command that installs it."""

    @abstractmethod
    def probe(self) -> Availability:
        """Whether it can solve on this machine. Installed is not enough: a licence may be missing."""

    @abstractmethod
    def open(self, program: Program, options: Options) -> Session:
        """Take a program that has variables and rows, each row with a coefficient and a finite end.

        The program is a minimisation with no offset. A solution needs no `objective`: it is computed afresh.
        """


def nearest_name(name: str, known: tuple[str, ...] | list[str]) -> tuple[str, ...]:
    """A note that offers the nearest of the `known` names, or no note."""
    from difflib import get_close_matches

    return tuple(f"did you mean '{match}'?" for match in get_close_matches(name.casefold(), known, n=1))
