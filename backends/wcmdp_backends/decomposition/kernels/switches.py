"""What follows when one arm switches its action in one state at one step, and keeps to its policy after."""

from typing import Any, NamedTuple

from numpy.typing import NDArray

from wcmdp_backends.decomposition.kernels.compiling import kernel, part
from wcmdp_backends.decomposition.kernels.induction import Span
from wcmdp_backends.decomposition.kernels.records import record
from wcmdp_backends.decomposition.tables import Tables
from wcmdp_backends.program import FloatArray, IntArray, Matrix

_FORGOTTEN = 1e-15


@record
class Switches(NamedTuple):
    steps: IntArray
    members: IntArray
    """Positions in `Course.classes`."""
    states: IntArray
    shifts: FloatArray
    """(switch, action) The change in each action's share. It sums to 0."""


@record
class Course(NamedTuple):
    """What some classes do unless they switch."""

    classes: IntArray
    policy: FloatArray
    """(step, member, action, state)"""
    rows: IntArray
    """(step, member, state) The row that counts the arms who switch there, or -1. It may have no steps."""
    prices: FloatArray
    """(step, budget)"""


@kernel
def follow_switches(
    arms: Tables,
    span: Span,
    course: Course,
    switches: Switches,
    least: float,
    effects: Matrix,
    gains: FloatArray,
    room: FloatArray,
) -> bool:
    """Write each switch's change in reward, net of prices, to `gains`, and a column to `effects`.

    The column has the change in use, in the row step * budgets + budget. In `course.rows` it has 1 where the
    switch is made, and at later steps the arms that it takes away. Entries up to `least` in size are left
    out. Returns whether `effects` had room for them all. `room` is (2, move).
    """
    steps, size = len(course.prices), 0
    moved, arrived = room[0], room[1, : arms.states]
    for switch in range(len(gains)):
        effects.starts[switch] = size
        first, member, origin = switches.steps[switch], switches.members[switch], switches.states[switch]
        own, gain = course.classes[member], 0.0
        for state in range(arms.states):
            arrived[state] = -1.0 if state == origin else 0.0
        for step in range(first, steps):
            if size + arms.slots + arms.states > len(effects.rows):
                return False
            for state in range(arms.states):
                if len(course.rows) and course.rows[step, member, state] >= 0:
                    size = _append(effects, size, course.rows[step, member, state], -arrived[state], least)
                for action in range(arms.actions):
                    share = course.policy[step, member, action, state]
                    share = -switches.shifts[switch, action] if step == first else share
                    moved[action * arms.states + state] = arrived[state] * share
            rewards = arms.rewards if step else span.opening
            gain += span.weights[step] * _inner(moved, rewards[_at(rewards, step, own)], 0)
            for slot in range(arms.slots):
                budget = arms.budgets[_at(arms.budgets, 0, own)][slot]
                used = _inner(moved, arms.amounts[_at(arms.amounts, step, own)], slot * len(moved))
                gain -= used * course.prices[step, budget]
                size = _append(effects, size, step * course.prices.shape[1] + budget, used, least)
            if (
                _push(
                    moved,
                    arms.probabilities[_at(arms.probabilities, step, own)],
                    arms.targets[_at(arms.targets, step, own)],
                    arrived,
                )
                < _FORGOTTEN
            ):
                break
        gains[switch] = gain + span.weights[steps] * _inner(
            arrived, span.terminal[_at(span.terminal, 0, own)], 0
        )
    effects.starts[len(gains)] = size
    return True


@part
def _at(table: NDArray[Any], step: int, own: int) -> tuple[int, int]:
    return min(step, len(table) - 1), min(own, table.shape[1] - 1)


@part
def _inner(weights: FloatArray, numbers: FloatArray, first: int) -> float:
    total = 0.0
    for index in range(len(weights)):
        total += weights[index] * numbers[first + index]
    return total


@part
def _append(effects: Matrix, size: int, row: int, value: float, least: float) -> int:
    effects.rows[size], effects.values[size] = row, value
    return size + (abs(value) > least)


@part
def _push(moved: FloatArray, probabilities: FloatArray, targets: IntArray, arrived: FloatArray) -> float:
    """Find the change in arrivals, and return its size."""
    outcomes = len(targets) // len(moved)
    for state in range(len(arrived)):
        arrived[state] = 0.0
    for move in range(len(moved)):
        if moved[move]:
            for entry in range(move * outcomes, (move + 1) * outcomes):
                arrived[targets[entry]] += moved[move] * probabilities[entry]
    size = 0.0
    for state in range(len(arrived)):
        size += abs(arrived[state])
    return size
