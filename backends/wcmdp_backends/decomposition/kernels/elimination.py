"""The equations (I - γ·P)·x = b of a policy's chain, and their transpose, for sixteen classes at a time.

States are eliminated in order. Each pivot is found as the sum of all the ways to leave its state, a restart
included, and not as 1 less the chance to stay. So it is accurate even where γ is 1 - 1e-12.
"""

from typing import NamedTuple

from wcmdp_backends.decomposition.kernels.blocks import Loaded, send
from wcmdp_backends.decomposition.kernels.compiling import part, snippet
from wcmdp_backends.decomposition.kernels.lanes import Lanes, any_positive, larger, load, spread, store
from wcmdp_backends.decomposition.kernels.records import record
from wcmdp_backends.decomposition.tables import Tables
from wcmdp_backends.program import FloatArray


@record
class Chain(NamedTuple):
    """Blocks that hold the factors."""

    flows: FloatArray
    """A row for each (from, to). The diagonal is never read."""
    restarts: FloatArray
    stays: FloatArray
    """The inverse of each pivot."""


@part
def eliminate(arms: Tables, loaded: Loaded, policy: FloatArray, restart: float, chain: Chain) -> None:
    _set_flows(arms, loaded, policy, 1 - restart, chain.flows)
    flows, states = chain.flows, arms.states
    for state in range(states):
        store(chain.restarts, state, spread(restart))
    for state in range(states):
        leaving = load(chain.restarts, state)
        for target in range(state + 1, states):
            leaving = leaving + load(flows, state * states + target)
        store(chain.stays, state, 1.0 / leaving)
        for source in range(state + 1, states):
            through = load(flows, source * states + state) * load(chain.stays, state)
            store(flows, source * states + state, through)
            if any_positive(through):
                store(
                    chain.restarts,
                    source,
                    load(chain.restarts, source) + through * load(chain.restarts, state),
                )
                for target in range(state + 1, states):
                    place = source * states + target
                    store(flows, place, load(flows, place) + through * load(flows, state * states + target))


@part
def solve_values(chain: Chain, rewards: FloatArray) -> Lanes:
    """Replace each state's reward by its value, less the greatest value, which is returned."""
    states = len(rewards)
    for state in range(states):
        store(rewards, state, _plus_row(chain.flows, state * states, 1, rewards, state, 0, state))
    greatest = spread(-1e300)
    for state in range(states - 1, -1, -1):
        total = _plus_row(chain.flows, state * states, 1, rewards, state, state + 1, states)
        store(rewards, state, total * load(chain.stays, state))
        greatest = larger(greatest, load(rewards, state))
    for state in range(states):
        store(rewards, state, load(rewards, state) - greatest)
    return greatest


@part
def solve_visits(chain: Chain, entries: FloatArray) -> None:
    """Replace the arms that enter each state at a step by the arms that are there."""
    states = len(entries)
    for state in range(states):
        total = _plus_row(chain.flows, state, states, entries, state, 0, state)
        store(entries, state, total * load(chain.stays, state))
    for state in range(states - 1, -1, -1):
        store(entries, state, _plus_row(chain.flows, state, states, entries, state, state + 1, states))


@snippet
def _plus_row(
    flows: FloatArray, origin: int, stride: int, known: FloatArray, own: int, first: int, end: int
) -> Lanes:
    """known[own] + Σ flows[origin + stride·k]·known[k], for k from `first` to `end - 1`."""
    total = load(known, own)
    for other in range(first, end):
        total = total + load(flows, origin + stride * other) * load(known, other)
    return total


@part
def _set_flows(arms: Tables, loaded: Loaded, policy: FloatArray, discount: float, flows: FloatArray) -> None:
    for place in range(len(flows)):
        store(flows, place, spread(0.0))
    for action in range(arms.actions):
        for state in range(arms.states):
            move = action * arms.states + state
            send(arms, loaded, 0, move, discount * load(policy, move), flows, state * arms.states)
