"""The forms of an answer."""

from typing import NamedTuple


class Check(NamedTuple):
    name: str
    holds: bool | None
    """None where the check does not apply, or could not be decided."""
    value: float | None
    """The figure behind the answer, which `meaning` explains."""
    meaning: str
    """What was found, and what follows for the choice of policy."""


class Finding(NamedTuple):
    """A `Check` without its name."""

    holds: bool | None
    value: float | None
    meaning: str


class Undecided(Exception):
    """A check does not apply or cannot be decided. The argument says why, in whole sentences."""
