"""One class with too many states for a dense matrix: policy iteration with sparse factors."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array, eye_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from wcmdp_backends.program import FloatArray, IntArray, SolverError

# For the long-run average, a policy is chosen under this discount, and then valued without any.
_NEARLY_ONE = 1 - 1e-10
_SWEEPS, _MOST_IMPROVEMENTS = 20, 2000


class SparseArm:
    """Each search for a policy starts from the values of the last."""

    def __init__(
        self, targets: IntArray, probabilities: FloatArray, start: FloatArray, discount: float
    ) -> None:
        """`targets` and `probabilities` are (move, outcome), and `start` (state,) sums to 1."""
        moves, outcomes = probabilities.shape
        entries = (probabilities.flatten(), targets.flatten(), np.arange(moves + 1) * outcomes)
        self._laws = csr_array(entries, (moves, len(start)))
        self._laws.eliminate_zeros()
        self._start, self._discount = start, discount
        self._values = np.zeros(len(start))

    def best_occupancy(self, rewards: FloatArray) -> tuple[IntArray, FloatArray]:
        """For `rewards` (move,), each state's best move, and the share of the arms that make it."""
        states, discount = np.arange(len(self._start)), min(self._discount, _NEARLY_ONE)
        moves = None
        for _ in range(_MOST_IMPROVEMENTS):
            action_values = self._action_values(rewards, self._values, discount)
            best = action_values.max(axis=0)
            if moves is not None:
                size = np.abs(self._values) + np.abs(rewards[moves]).max()
                if (best - action_values.flat[moves] <= 1e-11 * size).all():
                    break
            # Sweeps cost far less than a factorisation, and carry the news of a gain further.
            for _ in range(_SWEEPS):
                action_values = self._action_values(rewards, action_values.max(axis=0), discount)
            moves = action_values.argmax(axis=0) * len(states) + states
            factors = _factors(discount * self._laws[moves])
            # The first solve finds the gain. The second then has small values, with accurate differences.
            gain = (1 - discount) * factors.solve(rewards[moves]).max()
            self._values = factors.solve(rewards[moves] - gain)
            self._values -= self._values.max()
        else:
            raise SolverError(
                f"decomposition gave no optimal plan: an arm's policy changed {_MOST_IMPROVEMENTS:,} times",
                "try the solver highs",
            )
        assert moves is not None
        visits = self._settled(moves) if self._discount == 1 else factors.solve(self._start, "T")
        return moves, np.maximum(visits, 0.0) / np.maximum(visits, 0.0).sum()

    def _action_values(self, rewards: FloatArray, values: FloatArray, discount: float) -> FloatArray:
        return (rewards + discount * (self._laws @ values)).reshape(-1, len(values))

    def _settled(self, moves: IntArray) -> FloatArray:
        """A multiple of the stationary law on the closed set of states whose value is greatest."""
        chain = self._laws[moves]
        sets = connected_components(chain, connection="strong")[1]
        origins, targets = chain.nonzero()
        is_open = np.isin(sets, sets[origins[sets[origins] != sets[targets]]])
        members = np.flatnonzero(sets == sets[np.where(is_open, -np.inf, self._values).argmax()])
        factors, law = _factors(_NEARLY_ONE * chain[members][:, members]), np.ones(len(members))
        # Each solve shrinks whatever is not stationary by about the mixing time times 1e-10.
        for _ in range(4):
            law = factors.solve(law / law.sum(), "T")
        visits = np.zeros(len(moves))
        visits[members] = law
        return visits


def _factors(flows: Any) -> Any:
    """Of I - `flows`, whose diagonal dominates, so that it needs no pivoting."""
    return splu((eye_array(flows.shape[0]) - flows).tocsc(), diag_pivot_thresh=0.0)
