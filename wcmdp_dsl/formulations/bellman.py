"""What each state is worth to a lone arm that pays for its resources."""

from functools import reduce

import numpy as np

from wcmdp_dsl import progress
from wcmdp_dsl.errors import warn
from wcmdp_dsl.model import ArmBatch, FloatArray, IntArray, Model, at_step

# The average criterion is reached as a limit of discounts, which also serves periodic and multichain arms.
_COARSE_DISCOUNT, _FINE_DISCOUNT = 1 - 1e-4, 1 - 1e-9
_MOST_DENSE_STATES = 300
_NUMBERS_AT_ONCE = 100_000
_SHORT_AXIS = 8
_FIRST_SWEEPS = 3
_MOST_IMPROVEMENTS = 1000


def relative_values(model: Model, prices: FloatArray, step: int = 0) -> FloatArray:
    """Solve each arm's Bellman equation with resources charged at `prices` (budget,), for ever.

    Returns (cell,). Under `average` this is μ, with minimum 0 in each class (Narasimha and Gast, equation
    29); under `discounted` it is the value itself. LP duals would not do: they are arbitrary in states that
    the plan never visits. The arrays of `step` are taken to hold at every step.
    """
    values = np.empty(model.cell_count)
    with progress.stage("Valuing states", model.class_count) as advance:
        for batch, batch_values in zip(model.batches, model.split(values), strict=True):
            class_count, action_count, state_count = batch.shape
            chunk = max(1, _NUMBERS_AT_ONCE // (state_count * max(state_count, action_count)))
            for first in range(0, class_count, chunk):
                arms = batch.take(slice(first, first + chunk))
                batch_values[first : first + chunk] = _values(
                    _Arms(arms, prices, step), model.objective.discount
                )
                advance(arms.shape[0])
    return values


def values_after(model: Model, prices: FloatArray, terminal: FloatArray, first: int = 0) -> FloatArray:
    """Backward induction over the steps of `prices` (step, budget), which begin at `first`.

    Returns (step, cell): the value of each cell after each step. The last row is `terminal`.
    """
    values = np.empty((len(prices), model.cell_count))
    values[-1] = terminal
    for offset in range(len(prices) - 1, 0, -1):
        step = first + offset
        later, now = model.split(values[offset]), model.split(values[offset - 1])
        for number, batch in enumerate(model.batches):
            future = model.objective.discount * batch.transitions.expect(later[number], step)
            now[number][:] = _greatest(batch.net_rewards(prices[offset], step) + future)
    return values


def _greatest(array: FloatArray) -> FloatArray:
    """The maximum along axis 1, which NumPy is slow to find where that axis is short."""
    return reduce(np.maximum, array.swapaxes(0, 1)) if array.shape[1] <= _SHORT_AXIS else array.max(axis=1)


def _values(arms: "_Arms", discount: float) -> FloatArray:
    if discount < 1:
        _, relative, gain = arms.optimise(arms.first_policy(discount), discount)
        return relative + gain / (1 - discount)
    policy, coarse, _ = arms.optimise(arms.first_policy(1.0), _COARSE_DISCOUNT)
    _, fine, _ = arms.optimise(policy, _FINE_DISCOUNT)
    # Where the two disagree the arm has closed classes of states, and the limit is infinite, or hangs on the
    # price's last digits. The coarse values then keep their order, and are the same from every solver.
    settled = _greatest(np.abs(fine - coarse)) <= 0.05 * (_greatest(coarse) + _greatest(-coarse))
    values = np.where(settled[:, None], fine, coarse)
    return values + _greatest(-values)[:, None]


class _Arms:
    """Policy iteration on all classes of a batch at once. A policy is (class, state)."""

    def __init__(self, batch: ArmBatch, prices: FloatArray, step: int) -> None:
        self.transitions = batch.transitions
        self.step = step
        self.rewards = batch.net_rewards(prices, step)
        self.scale = _greatest(_greatest(np.abs(np.where(at_step(batch.allowed, step), self.rewards, 0.0))))

    def first_policy(self, discount: float) -> IntArray:
        action_values = self.rewards
        for _ in range(_FIRST_SWEEPS):
            action_values = self.rewards + discount * self.transitions.expect(
                _greatest(action_values), self.step
            )
        return action_values.argmax(axis=1)

    def optimise(self, policy: IntArray, discount: float) -> tuple[IntArray, FloatArray, FloatArray]:
        """The best policy, its values h (class, state) with h[:, 0] = 0, and its gain g (class, 1)."""
        policy = policy.copy()
        solved = np.empty(policy.shape)
        changed = np.arange(len(policy))
        for _ in range(_MOST_IMPROVEMENTS):
            solved[changed] = self._evaluate(changed, policy[changed], discount)
            values = np.where(np.arange(policy.shape[1]) > 0, solved, 0.0)
            action_values = self.rewards + discount * self.transitions.expect(values, self.step)
            gains = (
                _greatest(action_values) - np.take_along_axis(action_values, policy[:, None], axis=1)[:, 0]
            )
            # Rounding error grows with the values and with 1 / (1 - discount), and must not pass for a gain.
            noise = max(1e-12, 1e-15 / (1 - discount))
            improves = gains > noise * (self.scale + _greatest(np.abs(values)))[:, None]
            changed = np.flatnonzero(improves.any(axis=1))
            if not len(changed):
                break
            policy[changed] = np.where(
                improves[changed], action_values[changed].argmax(axis=1), policy[changed]
            )
        else:
            warn(f"states' values are approximate: {_MOST_IMPROVEMENTS} improvements did not settle them")
        return policy, values, solved[:, :1]

    def _evaluate(self, classes: IntArray, policy: IntArray, discount: float) -> FloatArray:
        """Solve g + h = r + γ·P·h with h[0] = 0, well posed even as γ nears 1. g takes h[0]'s place."""
        state_count = policy.shape[1]
        rows, states = np.repeat(classes, state_count), np.tile(np.arange(state_count), len(classes))
        rewards = self.rewards[rows, policy.ravel(), states]
        targets, probabilities = self.transitions.rows(self.step, rows, policy.ravel(), states)
        if self.transitions.targets is None:
            matrices = probabilities
        elif state_count <= _MOST_DENSE_STATES:
            slots = np.arange(len(rows))[:, None] * state_count + targets
            sums = np.bincount(slots.ravel(), probabilities.ravel(), len(rows) * state_count)
            matrices = np.asarray(sums, np.float64)
        else:
            return _solve_sparse(targets, discount * probabilities, rewards, states).reshape(policy.shape)
        system = np.eye(state_count) - discount * matrices.reshape(-1, state_count, state_count)
        system[:, :, 0] = 1.0
        return np.asarray(np.linalg.solve(system, rewards.reshape(-1, state_count, 1))[..., 0], np.float64)


def _solve_sparse(
    targets: IntArray, weights: FloatArray, rewards: FloatArray, states: IntArray
) -> FloatArray:
    """The system of `_evaluate`, with the classes along the diagonal of one sparse matrix."""
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import spsolve

    own = np.arange(len(states))
    first = own - states
    columns = np.column_stack([first[:, None] + targets, own, first])
    values = np.column_stack([np.where(targets > 0, -weights, 0.0), states > 0, np.ones(len(own))])
    system = csc_array((values.ravel(), (np.repeat(own, columns.shape[1]), columns.ravel())), (len(own),) * 2)
    system.eliminate_zeros()
    return np.asarray(spsolve(system, rewards))
