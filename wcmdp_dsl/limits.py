"""Sizes past which work is refused before it starts. An environment variable raises each one."""

import os
from typing import NamedTuple

from wcmdp_dsl.errors import Error, Place


class Limit(NamedTuple):
    variable: str
    default: int
    unit: str

    @property
    def value(self) -> int:
        text = os.environ.get(self.variable)
        try:
            return self.default if text is None else int(float(text))
        except (ValueError, OverflowError):
            raise Error(f"{self.variable} must be a number, not '{text}'") from None

    def check(self, size: float, subject: str, *notes: str, place: Place | None = None) -> None:
        """Refuse a `size` past the limit. `subject` starts the sentence, as in "arm taxi has"."""
        if size > self.value:
            raise self.refusal(size, subject, *notes, place=place)

    def refusal(self, size: float, subject: str, *notes: str, place: Place | None = None) -> Error:
        shown = f"{int(size):,}" if size < 1e18 else "more than 1e18"
        return Error(
            f"{subject} {shown} {self.unit}, and the limit is {self.value:,}",
            *notes,
            f"to raise the limit, set the environment variable {self.variable}",
            place=place,
        )


MODEL_BYTES = Limit("RMABC_MAX_MODEL_BYTES", 5_000_000, "bytes")
DATA_BYTES = Limit("RMABC_MAX_DATA_BYTES", 1_000_000_000, "bytes")
NESTING = Limit("RMABC_MAX_NESTING", 200, "levels of nesting")
LIST_LENGTH = Limit("RMABC_MAX_LIST_LENGTH", 10_000_000, "entries")
STATES = Limit("RMABC_MAX_STATES", 1_000_000, "states")
OUTCOMES = Limit("RMABC_MAX_OUTCOMES", 1_000_000, "outcomes")
ACTIONS = Limit("RMABC_MAX_ACTIONS", 10_000, "actions")
STEPS = Limit("RMABC_MAX_STEPS", 100_000, "steps")
MODEL_ENTRIES = Limit("RMABC_MAX_MODEL_ENTRIES", 300_000_000, "numbers")
PROGRAM_ENTRIES = Limit("RMABC_MAX_PROGRAM_ENTRIES", 30_000_000, "coefficients")
DECOMPOSITION_ENTRIES = Limit("RMABC_MAX_DECOMPOSITION_ENTRIES", 500_000_000, "numbers")
EXACT_WORK = Limit("RMABC_MAX_EXACT_WORK", 60_000_000_000, "operations")
INDEX_WORK = Limit("RMABC_MAX_INDEX_WORK", 100_000_000_000, "operations")
DIAGNOSIS_VARIABLES = Limit("RMABC_MAX_DIAGNOSIS_VARIABLES", 3_000_000, "variables")
FOLLOWED_ARMS = Limit("RMABC_MAX_FOLLOWED_ARMS", 2_000_000, "arms")
