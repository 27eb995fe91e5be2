"""The values of a state variable, as a plot orders and names them."""

import numpy as np

from wcmdp_dsl.model import ArmBatch, IntArray, Value
from wcmdp_dsl.report.plots.canvas import label


def span(values: list[str] | list[Value]) -> str:
    """One name for some neighbouring values."""
    return label(values[0]) if len(values) == 1 else f"{label(values[0], 16)} to {label(values[-1], 16)}"


def sorted_values(batch: ArmBatch, variable: int) -> tuple[list[Value], IntArray]:
    """A state variable's values in their order, and (state,) each state's position among them."""
    values = list(dict.fromkeys(state[variable] for state in batch.states))
    if not any(isinstance(value, str) for value in values):
        values.sort()
    positions = {value: position for position, value in enumerate(values)}
    return values, np.array([positions[state[variable]] for state in batch.states])
