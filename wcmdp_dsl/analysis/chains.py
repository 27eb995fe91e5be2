"""The structure of the Markov chain that one arm follows under a policy, for all classes at once.

Only which moves are possible matters, so the classes' chains are laid side by side as one graph on cells.
"""

from typing import NamedTuple

import numpy as np

from wcmdp_dsl.model import BoolArray, IntArray, Transitions, at_step


class Chains(NamedTuple):
    closed: IntArray
    """(class, state) The first state of the closed set that each state lies in; -1 if it is transient."""
    periods: IntArray
    """(class, state) The period of that closed set; 0 if the state is transient."""

    @property
    def recurrent(self) -> BoolArray:
        """(class, state)"""
        return self.closed >= 0

    @property
    def closed_counts(self) -> IntArray:
        """(class,) The number of closed sets."""
        return (self.closed == np.arange(self.closed.shape[1])).sum(axis=1)

    @property
    def unichain(self) -> BoolArray:
        """(class,)"""
        return self.closed_counts == 1

    @property
    def aperiodic(self) -> BoolArray:
        """(class,) Whether every closed set has period 1."""
        return self.periods.max(axis=1) == 1

    def mixes_over(self, support: BoolArray) -> BoolArray:
        """(class,) Whether the chain is unichain and aperiodic, and `support` (class, state) is recurrent.

        This is Goldsztajn and Avrachenkov's Condition 2.
        """
        return self.unichain & self.aperiodic & (self.recurrent | ~support).all(axis=1)


def policy_chains(transitions: Transitions, taken: BoolArray, step: int = 0) -> Chains:
    """The chains of a policy that may take the actions marked in `taken` (class, action, state)."""
    shape = len(taken), transitions.state_count
    sources, targets = _moves(transitions, taken, step)
    closed = _closed_sets(sources, targets, shape[0] * shape[1])
    periods = _periods(sources, targets, closed)
    return Chains(np.where(closed < 0, -1, closed % shape[1]).reshape(shape), periods.reshape(shape))


def closed_sets(possible: BoolArray) -> IntArray:
    """`Chains.closed` for chains whose possible moves are marked in `possible` (class, from, to)."""
    class_count, state_count, _ = possible.shape
    closed = _closed_sets(*_dense_moves(possible), class_count * state_count)
    return np.where(closed < 0, -1, closed % state_count).reshape(class_count, state_count)


def _moves(transitions: Transitions, taken: BoolArray, step: int) -> tuple[IntArray, IntArray]:
    """The cells that each possible move leaves and reaches."""
    possible = (at_step(transitions.probabilities, step) > 0) & taken[..., None]
    if transitions.targets is None:
        return _dense_moves(np.logical_or.reduce(possible, axis=1))
    first_cells = np.arange(len(taken)).reshape(-1, 1, 1, 1) * transitions.state_count
    sources = first_cells + np.arange(transitions.state_count)[:, None]
    targets = first_cells + transitions.targets_at(step)
    sources, targets, possible = np.broadcast_arrays(sources, targets, possible)
    return sources[possible], targets[possible]


def _dense_moves(possible: BoolArray) -> tuple[IntArray, IntArray]:
    state_count = possible.shape[2]
    sources, states = np.nonzero(possible.reshape(-1, state_count))
    return sources, sources - sources % state_count + states


def _closed_sets(sources: IntArray, targets: IntArray, size: int) -> IntArray:
    """(cell,) The first cell of each cell's closed set, or -1."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    graph = csr_array((np.ones(len(sources)), (sources, targets)), shape=(size, size))
    count, components = connected_components(graph, connection="strong")
    firsts = np.full(count, size)
    np.minimum.at(firsts, components, np.arange(size))
    left = components[sources]
    firsts[left[left != components[targets]]] = -1
    return firsts[components]


def _periods(sources: IntArray, targets: IntArray, closed: IntArray) -> IntArray:
    """(cell,) With depths from any one root, a period is the gcd of depth + 1 - next depth over all moves."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    periods = np.zeros(len(closed) + 1, dtype=np.int64)  # The last entry serves the transient cells.
    inside = closed[sources] >= 0
    periods[closed[sources[inside & (sources == targets)]]] = 1
    unsettled = inside & (periods[closed[sources]] == 0)
    sources, targets = sources[unsettled], targets[unsettled]
    if len(sources):
        graph = csr_array((np.ones(len(sources)), (sources, targets)), shape=(len(closed), len(closed)))
        depths = dijkstra(graph, indices=np.unique(closed[sources]), unweighted=True, min_only=True)
        np.gcd.at(periods, closed[sources], (depths[sources] + 1 - depths[targets]).astype(np.int64))
    return periods[closed]
