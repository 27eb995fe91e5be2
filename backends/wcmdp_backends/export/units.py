"""Variables in a unit that suits the tolerances of a solver outside our control, which gets no scaling."""

from __future__ import annotations

import math
from dataclasses import replace

from wcmdp_backends.program import Program

# With a larger total the costs of a unit near the dual tolerance; with a far smaller, the ends near the
# primal one. Discounting shrinks the ends, so it starts from a larger total.
_LARGEST_TOTAL, _LARGEST_DISCOUNTED_TOTAL = 200, 2000


def counting_unit(total: int, discounted: bool = False) -> int:
    """The least power of ten that counts `total` in few enough units."""
    largest = _LARGEST_DISCOUNTED_TOTAL if discounted else _LARGEST_TOTAL
    return 10 ** max(0, math.ceil(math.log10(total / largest)))


def in_units_of(program: Program, unit: int) -> Program:
    """A linear program with the same optimum, whose variables and ends are divided by `unit`."""
    return replace(
        program,
        objective=program.objective * unit,
        row_lower=program.row_lower / unit,
        row_upper=program.row_upper / unit,
    )
