"""Each class's best policy over a window, at given prices: backward induction, then a pass forward."""

from __future__ import annotations

import math
from typing import NamedTuple

from wcmdp_backends.decomposition.kernels.blocks import (
    MARGIN,
    REWARD,
    TIES,
    VALUE,
    Loaded,
    Query,
    Report,
    charge,
    choose,
    draw_action,
    fill,
    inner,
    load_classes,
    load_prices,
    load_step,
    mean_rise,
    report_moves,
    report_use,
    send,
)
from wcmdp_backends.decomposition.kernels.compiling import kernel, part, snippet
from wcmdp_backends.decomposition.kernels.lanes import (
    if_positive,
    load,
    new_blocks,
    smaller,
    spread,
    store,
)
from wcmdp_backends.decomposition.kernels.records import record
from wcmdp_backends.decomposition.tables import Tables
from wcmdp_backends.program import FloatArray


@record
class Span(NamedTuple):
    """What a window adds to the arms."""

    weights: FloatArray
    """(step + 1,) What multiplies each step's rewards, and at last `terminal`. Prices include theirs."""
    opening: FloatArray
    """A table of rewards that replaces the arms' own at the first step."""
    terminal: FloatArray
    """A table (1, class, state) of rewards for the state after the last step."""


@record
class Room(NamedTuple):
    """Blocks to work in."""

    opening: FloatArray
    terminal: FloatArray
    values: FloatArray
    later_values: FloatArray
    arms_now: FloatArray
    occupancy: FloatArray
    policy: FloatArray
    """A row for each (step, move)."""
    margins: FloatArray
    """A row for each (step, state)."""

    @classmethod
    def room_for(cls, arms: Tables, steps: int) -> Room:
        states, moves = arms.states, arms.actions * arms.states
        return cls(*new_blocks(moves, states, states, states, states, moves, steps * moves, steps * states))


@kernel
def respond_over_window(
    arms: Tables, span: Span, query: Query, report: Report, loaded: Loaded, room: Room, first: int, end: int
) -> None:
    """Fill in the blocks `first` to `end - 1` of `report`."""
    last = len(query.prices) - 1
    for number in range(first, end):
        load_classes(loaded, arms, query.classes, number)
        fill(room.opening, span.opening, 0, loaded)
        fill(room.terminal, span.terminal, 0, loaded)
        fill(room.arms_now, query.start, 0, loaded)
        for state in range(arms.states):
            store(room.values, state, span.weights[last + 1] * load(room.terminal, state))
        for step in range(last, -1, -1):
            load_step(loaded, arms, step, step == last)
            _step_back(arms, query, loaded, room, step, span.weights[step])
        store(report.totals[VALUE], number, inner(room.arms_now, room.values))
        _run_forward(arms, span, query, report, loaded, room, number)


@part
def _step_back(arms: Tables, query: Query, loaded: Loaded, room: Room, step: int, weight: float) -> None:
    states, moves = arms.states, arms.actions * arms.states
    rewards = loaded.rewards if step else room.opening
    load_prices(loaded, query.prices, step)
    for state in range(states):
        store(room.later_values, state, load(room.values, state))
    for state in range(states):
        for action in range(arms.actions):
            move = action * states + state
            net = weight * load(rewards, move) - charge(loaded.amounts, loaded.prices, move, moves)
            later = mean_rise(arms, loaded, step, move, room.later_values, spread(0.0))
            store(loaded.action_values, action, net + later)
        first = step * moves + state
        best, margin = choose(loaded.action_values, weight * query.width, room.policy, first, states)
        store(room.values, state, best)
        store(room.margins, step * states + state, margin * (1 / weight))
        if query.rounded:
            for action in range(arms.actions):
                store(loaded.action_values, action, load(room.policy, first + action * states))
            draw_action(loaded.action_values, loaded.classes, room.policy, first, states)


@part
def _run_forward(
    arms: Tables, span: Span, query: Query, report: Report, loaded: Loaded, room: Room, number: int
) -> None:
    states, moves, steps = arms.states, arms.actions * arms.states, len(query.prices)
    reward, ties, least_margin = spread(0.0), spread(0.0), spread(math.inf)
    for step in range(steps):
        load_step(loaded, arms, step, False)
        for state in range(states):
            present = load(room.arms_now, state)
            margin = if_positive(present, load(room.margins, step * states + state), math.inf)
            least_margin = smaller(least_margin, margin)
            ties = ties + if_positive(query.width - margin, 1.0, 0.0)
            for action in range(arms.actions):
                move = action * states + state
                store(room.occupancy, move, present * load(room.policy, step * moves + move))
        reward = reward + span.weights[step] * inner(room.occupancy, loaded.rewards if step else room.opening)
        report_use(report.totals, number, step, loaded, room.occupancy)
        report_moves(report.occupancy, number, step, room.occupancy, 0)
        report_moves(report.policy, number, step, room.policy, step * moves)
        _move_on(arms, loaded, step, room.occupancy, room.arms_now)
    store(report.totals[REWARD], number, reward + span.weights[steps] * inner(room.arms_now, room.terminal))
    store(report.totals[MARGIN], number, least_margin)
    store(report.totals[TIES], number, ties)


@snippet
def _move_on(arms: Tables, loaded: Loaded, step: int, occupancy: FloatArray, arrived: FloatArray) -> None:
    for state in range(arms.states):
        total = spread(0.0)
        # Summing by target spares dense arms a store for each outcome.
        for move in range(len(occupancy) if arms.is_dense else 0):
            total = total + load(occupancy, move) * load(loaded.probabilities, move * arms.states + state)
        store(arrived, state, total)
    for move in range(0 if arms.is_dense else len(occupancy)):
        send(arms, loaded, step, move, load(occupancy, move), arrived, 0)
