"""Budgets that cannot be met, in the model's terms."""

import numpy as np

from wcmdp_dsl.errors import InfeasibleError, listing
from wcmdp_dsl.model import BoolArray, FloatArray, Model

_MOST_LISTED = 6


def shortfall_error(
    model: Model,
    excess: FloatArray,
    first_step: int | None,
    involved: BoolArray | None = None,
    subject: str = "policy",
) -> InfeasibleError:
    """Explain the `excess` (step, budget) of the nearest plan: its use above (+) or below (-) each limit.

    `first_step` is None where the step does not matter. `involved` (budget,) marks the budgets that take part
    in the conflict, including any that the nearest plan happens to keep.
    """
    budgets = model.budgets
    steps, broken = np.nonzero(excess)
    conflict = np.union1d(broken, np.flatnonzero(involved) if involved is not None else broken)
    names = [f"'{budgets.names[budget]}'" for budget in conflict]
    what = f"the budget {names[0]}" if len(names) == 1 else f"the budgets {listing(names)} together"
    when = "" if first_step is None else f" at step {first_step + steps[0]}"
    notes = []
    for offset, budget in zip(steps[:_MOST_LISTED], broken, strict=False):
        step, amount = (first_step or 0) + int(offset), excess[offset, budget]
        opening = "" if first_step is None else f"at step {step}, "
        miss = f"is exceeded by {amount:.6g}" if amount > 0 else f"falls short by {-amount:.6g}"
        notes.append(f"{opening}{budgets.describe(int(budget), step)} {miss} at best")
    if len(steps) > _MOST_LISTED:
        notes.append(f"and {len(steps) - _MOST_LISTED:,} more")
    notes.append("loosen a limit, or give the arms an action that lets them keep it")
    return InfeasibleError(f"no {subject} can keep {what}{when}", *notes, place=budgets.place(int(broken[0])))
