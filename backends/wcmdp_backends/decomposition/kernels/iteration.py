"""Each class's best stationary occupancy at given prices, by policy iteration.

An arm restarts with probability ε at each step. Under a discount γ, ε = 1 - γ. For the long-run average, ε is
next to nothing and the arm restarts from its best state, so that it stays in its best closed set of states:
periodic and multichain arms need no case of their own. Values are held as gain / ε + bias, and equations are
solved by elimination without subtraction (Grassmann, Taksar and Heyman), so a tiny ε costs no accuracy.
"""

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
)
from wcmdp_backends.decomposition.kernels.compiling import kernel, part
from wcmdp_backends.decomposition.kernels.elimination import Chain, eliminate, solve_values, solve_visits
from wcmdp_backends.decomposition.kernels.lanes import (
    Lanes,
    any_positive,
    if_positive,
    larger,
    load,
    new_blocks,
    smaller,
    spread,
    store,
)
from wcmdp_backends.decomposition.kernels.records import record
from wcmdp_backends.decomposition.tables import Tables
from wcmdp_backends.program import FloatArray

RARE_RESTART = 1e-12
"""The ε that stands for the long-run average."""

# A state that holds a smaller share of its class is visited only on the way from a restart.
_PASSING_SHARE = 100 * RARE_RESTART
_BIAS_ERROR = 2e-14
_SPARE_IMPROVEMENTS = 50


@record
class Room(NamedTuple):
    """Blocks to work in, with a row for each state or each move."""

    start: FloatArray
    bias: FloatArray
    earned: FloatArray
    margins: FloatArray
    visits: FloatArray
    policy: FloatArray
    occupancy: FloatArray
    chain: Chain

    @classmethod
    def room_for(cls, arms: Tables) -> Room:
        states, moves = arms.states, arms.actions * arms.states
        start, bias, earned, margins, visits, policy, occupancy, *chain = new_blocks(
            *[states] * 5, moves, moves, states * states, states, states
        )
        return cls(start, bias, earned, margins, visits, policy, occupancy, Chain(*chain))


@kernel
def respond_for_ever(
    arms: Tables,
    rule: tuple[float, float],
    query: Query,
    report: Report,
    loaded: Loaded,
    room: Room,
    first: int,
    end: int,
) -> None:
    """Fill in the blocks `first` to `end - 1` of `report`. `rule` is ε, and the least gain that counts."""
    restart, tolerance = rule
    for number in range(first, end):
        load_classes(loaded, arms, query.classes, number)
        load_step(loaded, arms, 0, True)
        load_prices(loaded, query.prices, 0)
        fill(room.start, query.start, 0, loaded)
        gain = _optimise(arms, loaded, room, query.width, restart, tolerance)
        count = _place_start(room, restart)
        store(report.totals[VALUE], number, gain * count + restart * inner(room.start, room.bias))
        for state in range(arms.states if query.rounded else 0):
            _round_state(arms, loaded, room, restart, state)
        _occupy(arms, loaded, room, restart, count)
        _report(query, report, loaded, room, number)


@part
def _optimise(
    arms: Tables, loaded: Loaded, room: Room, width: float, restart: float, tolerance: float
) -> Lanes:
    """Leave the best policy and its bias in `room`. Returns a bound on the gain, tight once settled."""
    gain, possible = spread(0.0), spread(0.0)
    for state in range(arms.states):
        store(room.bias, state, spread(0.0))
    for improvement in range(_SPARE_IMPROVEMENTS + 2 * arms.states):
        possible = _improve(arms, loaded, room, width, restart, gain)
        eliminate(arms, loaded, room.policy, restart, room.chain)
        # The first solve finds the gain. The second then has small values, whose differences are accurate.
        for _ in range(2):
            for state in range(arms.states):
                store(room.bias, state, load(room.earned, state) - gain)
            gain = gain + restart * solve_values(room.chain, room.bias)
        if improvement and not any_positive(possible - tolerance):
            break
    return gain + possible


@part
def _improve(arms: Tables, loaded: Loaded, room: Room, width: float, restart: float, gain: Lanes) -> Lanes:
    """Choose again in every state. Returns the most that any policy could add to `gain`."""
    states, moves = arms.states, arms.actions * arms.states
    possible = spread(0.0)
    for state in range(states):
        bias = load(room.bias, state)
        for action in range(arms.actions):
            move = action * states + state
            change = mean_rise(arms, loaded, 0, move, room.bias, bias)
            net = load(loaded.rewards, move) - charge(loaded.amounts, loaded.prices, move, moves)
            store(room.occupancy, move, net)
            store(loaded.action_values, action, net - gain + (1 - restart) * change - restart * bias)
        best, margin = choose(loaded.action_values, width, room.policy, state, states)
        net, chosen = spread(0.0), spread(0.0)
        for action in range(arms.actions):
            share = load(room.policy, action * states + state)
            net = net + share * load(room.occupancy, action * states + state)
            chosen = chosen + share * load(loaded.action_values, action)
        store(room.earned, state, net + (best - chosen))
        store(room.margins, state, margin)
        possible = larger(possible, best + _BIAS_ERROR * bias)
    return possible


@part
def _place_start(room: Room, restart: float) -> Lanes:
    """For the average, move the whole start to the first best state. Returns the number of arms."""
    count = spread(0.0)
    for state in range(len(room.start)):
        count = count + load(room.start, state)
    if restart == RARE_RESTART:
        unplaced = count
        for state in range(len(room.start)):
            placed = if_positive(0.0 - load(room.bias, state), 0.0, unplaced)
            store(room.start, state, placed)
            unplaced = unplaced - placed
    return count


@part
def _visit(arms: Tables, loaded: Loaded, room: Room, restart: float) -> None:
    eliminate(arms, loaded, room.policy, restart, room.chain)
    for state in range(arms.states):
        store(room.visits, state, restart * load(room.start, state))
    solve_visits(room.chain, room.visits)


@part
def _round_state(arms: Tables, loaded: Loaded, room: Room, restart: float, state: int) -> None:
    """Draw one action for `state`, so that the mean occupancy stays as it is.

    Mixing actions in a state mixes the occupancies of the policies that take one of them there, each in
    proportion to the action's share, over how often that policy visits the state.
    """
    if not any_positive(_spread_of_actions(room.policy, state, arms.states)):
        return
    chances = loaded.action_values
    for action in range(arms.actions):
        store(chances, action, load(room.policy, action * arms.states + state))
    for action in range(arms.actions):
        share = load(chances, action)
        if any_positive(share):
            for other in range(arms.actions):
                store(room.policy, other * arms.states + state, spread(1.0 if other == action else 0.0))
            _visit(arms, loaded, room, restart)
            store(chances, action, share / larger(load(room.visits, state), 1e-100))
    draw_action(chances, loaded.classes, room.policy, state, arms.states)


@part
def _spread_of_actions(policy: FloatArray, state: int, states: int) -> Lanes:
    """Positive where the state's actions are mixed."""
    most = spread(0.0)
    for move in range(state, len(policy), states):
        most = larger(most, load(policy, move))
    return 1.0 - most


@part
def _occupy(arms: Tables, loaded: Loaded, room: Room, restart: float, count: Lanes) -> None:
    _visit(arms, loaded, room, restart)
    least = count * (_PASSING_SHARE if restart == RARE_RESTART else 0.0)
    for state in range(arms.states):
        visits = if_positive(load(room.visits, state) - least, load(room.visits, state), 0.0)
        store(room.visits, state, visits)
        for move in range(state, len(room.policy), arms.states):
            store(room.occupancy, move, visits * load(room.policy, move))


@part
def _report(query: Query, report: Report, loaded: Loaded, room: Room, number: int) -> None:
    ties, least_margin = spread(0.0), spread(math.inf)
    for state in range(len(room.visits)):
        margin = if_positive(load(room.visits, state), load(room.margins, state), math.inf)
        least_margin = smaller(least_margin, margin)
        ties = ties + if_positive(query.width - margin, 1.0, 0.0)
    store(report.totals[REWARD], number, inner(room.occupancy, loaded.rewards))
    store(report.totals[MARGIN], number, least_margin)
    store(report.totals[TIES], number, ties)
    report_use(report.totals, number, 0, loaded, room.occupancy)
    report_moves(report.occupancy, number, 0, room.occupancy, 0)
    report_moves(report.policy, number, 0, room.policy, 0)
