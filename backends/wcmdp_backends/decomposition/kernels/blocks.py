"""What both pricing kernels do with sixteen classes at a time: load them, choose their actions, and report.

The model's arrays hold one class after another. Sixteen classes are turned on their side as they are loaded,
so there is no second copy of the model, and any list of classes can be priced.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from wcmdp_backends.decomposition.kernels.compiling import part, snippet
from wcmdp_backends.decomposition.kernels.lanes import (
    LANES,
    ROWS_AT_ONCE,
    Lanes,
    fraction,
    gather,
    gather_rows,
    if_positive,
    larger,
    load,
    new_blocks,
    prefetch,
    scatter,
    smaller,
    spread,
    store,
)
from wcmdp_backends.decomposition.kernels.records import record
from wcmdp_backends.decomposition.tables import Tables
from wcmdp_backends.program import FloatArray, IntArray

VALUE, REWARD, MARGIN, TIES, USE = range(5)
"""The rows of `Report.totals`. From `USE` on there is one for each (step, slot)."""

_NO_RIVAL = 1e300
_NUMBERS_IN_A_LINE = 8


@record
class Query(NamedTuple):
    classes: IntArray
    start: FloatArray
    """A table (1, class, state) of numbers of arms."""
    prices: FloatArray
    """(step, budget)"""
    width: float
    """Actions whose values are closer than this are mixed."""
    rounded: bool
    """Whether each mixture is then replaced by one of its actions, drawn without bias."""


@record
class Report(NamedTuple):
    totals: FloatArray
    """(row, block, lane)"""
    occupancy: FloatArray
    """(step, class, move) for as many steps as are wanted."""
    policy: FloatArray
    """(step, class, move) likewise."""


@record
class Loaded(NamedTuple):
    """Sixteen classes at one step. Arrays are blocks."""

    classes: IntArray
    upcoming: IntArray
    """The next sixteen, whose numbers are asked of the memory ahead of time."""
    places: IntArray
    """Room for the places of a `gather`."""
    budgets: IntArray
    targets: IntArray
    """Where the classes differ in their targets: the place of each in a block with a row for each state."""
    probabilities: FloatArray
    rewards: FloatArray
    amounts: FloatArray
    prices: FloatArray
    """A row for each slot."""
    action_values: FloatArray
    """A row for each action, in the state at hand."""

    @classmethod
    def room_for(cls, arms: Tables) -> Loaded:
        moves, entries = arms.actions * arms.states, arms.probabilities.shape[2]
        whole = np.empty((3 + arms.slots + entries * (arms.targets.shape[1] > 1), LANES), dtype=np.int64)
        numbers = new_blocks(entries, moves, arms.slots * moves, arms.slots, arms.actions)
        return cls(whole[0], whole[1], whole[2], whole[3 : 3 + arms.slots], whole[3 + arms.slots :], *numbers)


@part
def fill(block: FloatArray, table: FloatArray, step: int, loaded: Loaded) -> None:
    steps, rows, entries = table.shape
    step = min(step, steps - 1)
    if rows == 1:
        for entry in range(entries):
            store(block, entry, spread(table[step, 0, entry]))
        return
    for lane in range(LANES):
        loaded.places[lane] = (step * rows + loaded.classes[lane]) * entries
        upcoming = (step * rows + loaded.upcoming[lane]) * entries
        for entry in range(0, entries, _NUMBERS_IN_A_LINE):
            prefetch(table, upcoming + entry)
    together = entries - entries % ROWS_AT_ONCE
    for entry in range(0, together, ROWS_AT_ONCE):
        gather_rows(block, table, loaded.places, entry)
    for entry in range(together, entries):
        store(block, entry, gather(table, loaded.places, entry))


@part
def load_classes(loaded: Loaded, arms: Tables, classes: IntArray, number: int) -> None:
    """Turn to the block `number` of `classes`. The last class fills any spare lanes."""
    for lane in range(LANES):
        own = loaded.classes[lane] = classes[min(number * LANES + lane, len(classes) - 1)]
        loaded.upcoming[lane] = classes[min((number + 1) * LANES + lane, len(classes) - 1)]
        for slot in range(arms.slots):
            loaded.budgets[slot, lane] = arms.budgets[0, min(own, arms.budgets.shape[1] - 1), slot]


@part
def load_step(loaded: Loaded, arms: Tables, step: int, is_first: bool) -> None:
    """Load what depends on the step, and everything else too if it `is_first` for these classes."""
    if is_first or len(arms.probabilities) > 1:
        fill(loaded.probabilities, arms.probabilities, step, loaded)
    if is_first or len(arms.rewards) > 1:
        fill(loaded.rewards, arms.rewards, step, loaded)
    if is_first or len(arms.amounts) > 1:
        fill(loaded.amounts, arms.amounts, step, loaded)
    if is_first or len(arms.targets) > 1:
        row = min(step, len(arms.targets) - 1)
        for entry in range(len(loaded.targets)):
            for lane in range(LANES):
                loaded.targets[entry, lane] = arms.targets[row, loaded.classes[lane], entry] * LANES + lane


@snippet
def load_prices(loaded: Loaded, prices: FloatArray, step: int) -> None:
    for slot in range(len(loaded.budgets)):
        store(loaded.prices, slot, gather(prices, loaded.budgets[slot], step * prices.shape[1]))


@snippet
def inner(first: FloatArray, second: FloatArray) -> Lanes:
    total = spread(0.0)
    for row in range(len(first)):
        total = total + load(first, row) * load(second, row)
    return total


@snippet
def charge(amounts: FloatArray, prices: FloatArray, move: int, moves: int) -> Lanes:
    total = spread(0.0)
    for slot in range(len(prices)):
        total = total + load(amounts, slot * moves + move) * load(prices, slot)
    return total


@snippet
def mean_rise(arms: Tables, loaded: Loaded, step: int, move: int, values: FloatArray, base: Lanes) -> Lanes:
    """How far above `base` the `values` (state, lane) are on average where a move leads."""
    total, origin = spread(0.0), move * arms.outcomes
    if arms.is_dense:
        for target in range(arms.outcomes):
            total = total + load(loaded.probabilities, origin + target) * (load(values, target) - base)
        return total
    for entry in range(origin, origin + arms.outcomes):
        if len(loaded.targets):
            reached = gather(values, loaded.targets[entry], 0)
        else:
            reached = load(values, arms.targets[min(step, len(arms.targets) - 1), 0, entry])
        total = total + load(loaded.probabilities, entry) * (reached - base)
    return total


@snippet
def send(
    arms: Tables, loaded: Loaded, step: int, move: int, leaving: Lanes, arrived: FloatArray, first: int
) -> None:
    """Add the arms that are `leaving` by a move to the rows `first + target` of `arrived`."""
    origin = move * arms.outcomes
    if arms.is_dense:
        for target in range(arms.outcomes):
            flow = leaving * load(loaded.probabilities, origin + target)
            store(arrived, first + target, load(arrived, first + target) + flow)
        return
    for entry in range(origin, origin + arms.outcomes):
        flow = leaving * load(loaded.probabilities, entry)
        if len(loaded.targets):
            places = loaded.targets[entry]
            scatter(arrived[first:], places, gather(arrived, places, first * LANES) + flow)
        else:
            target = first + arms.targets[min(step, len(arms.targets) - 1), 0, entry]
            store(arrived, target, load(arrived, target) + flow)


@snippet
def choose(
    action_values: FloatArray, width: float, policy: FloatArray, first: int, states: int
) -> tuple[Lanes, Lanes]:
    """Write one state's policy to the rows `first + action * states`. Returns its value and its lead.

    Each action in turn meets the mixture of those before it. With a lead of x it takes the share
    σ = clip(1/2 + x / (2·width)), which maximises σ·x + width·σ·(1 - σ). So the value is convex in the
    prices, has a continuous slope, and is the plain maximum unless two actions are within `width`.
    """
    actions = len(action_values)
    best, margin = load(action_values, 0), spread(_NO_RIVAL)
    for action in range(1, actions):
        value = load(action_values, action)
        lead = value - best
        margin = if_positive(lead, lead, smaller(margin, 0.0 - lead))
        best = larger(best, value)
        if width > 0:
            share = smaller(larger(0.5 + lead * (0.5 / width), 0.0), 1.0)
            lesser = smaller(share, 1.0 - share)
            best = best + width * lesser * lesser
        else:
            share = if_positive(lead, 1.0, 0.0)
        store(policy, first + action * states, share)
    rest = spread(1.0)
    for action in range(actions - 1, 0, -1):
        taken = rest * load(policy, first + action * states)
        store(policy, first + action * states, taken)
        rest = rest - taken
    store(policy, first, rest)
    return best, margin


@part
def draw_action(chances: FloatArray, classes: IntArray, policy: FloatArray, first: int, states: int) -> None:
    """Set one state's policy to a single action, drawn in proportion to `chances`, which are overwritten.

    A draw depends on the class and on `first` alone. The multiples of an irrational number cover (0, 1) more
    evenly than random numbers, so that the shares come out right over even a few classes.
    """
    total = spread(0.0)
    for action in range(len(chances)):
        total = total + load(chances, action)
        store(policy, first + action * states, total)
    for lane in range(LANES):
        chances[0, lane] = classes[lane] + 1.0
    drawn = total * fraction(load(chances, 0) * (997.0 * math.sqrt(first + math.pi)))
    passed = spread(0.0)
    for action in range(len(chances)):
        reached = if_positive(load(policy, first + action * states) - drawn, 1.0, 0.0)
        store(policy, first + action * states, reached - passed)
        passed = reached


@part
def report_use(totals: FloatArray, number: int, step: int, loaded: Loaded, occupancy: FloatArray) -> None:
    slots, moves = len(loaded.budgets), len(occupancy)
    for slot in range(slots):
        used = spread(0.0)
        for move in range(moves):
            used = used + load(occupancy, move) * load(loaded.amounts, slot * moves + move)
        store(totals[USE + step * slots + slot], number, used)


@part
def report_moves(wanted: FloatArray, number: int, step: int, block: FloatArray, first: int) -> None:
    """Copy the rows of `block` from `first` on into `wanted` (step, class, move), if it has that step."""
    if step < len(wanted):
        for lane in range(min(LANES, wanted.shape[1] - number * LANES)):
            for move in range(wanted.shape[2]):
                wanted[step, number * LANES + lane, move] = block[first + move, lane]
