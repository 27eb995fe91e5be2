import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from wcmdp_dsl.analysis.chains import closed_sets, policy_chains
from wcmdp_dsl.model import Transitions


def by_matrix_powers(possible):
    """Closed sets and periods straight from their definitions."""
    size = len(possible)
    powers = [np.linalg.matrix_power(possible.astype(float), n) > 0 for n in range(1, 3 * size + 1)]
    reaches = np.any(powers, axis=0)
    closed, periods = np.full(size, -1), np.zeros(size, dtype=int)
    for state in range(size):
        if reaches[reaches[state], state].all():
            closed[state] = np.argmax(reaches[state])
            periods[state] = math.gcd(*(n for n, power in enumerate(powers, 1) if power[state, state]))
    return closed, periods


@given(st.integers(0, 10_000), st.integers(1, 7), st.booleans())
def test_chains_agree_with_matrix_powers(seed, states, sparse):
    random = np.random.default_rng(seed)
    targets = np.argsort(random.random((1, 4, 2, states, states)), axis=-1)[..., :2]
    probabilities = np.ones(targets.shape)
    probabilities[..., 1:] = random.random(targets[..., 1:].shape) < 0.2
    transitions = Transitions(probabilities / probabilities.sum(axis=-1, keepdims=True), targets)
    matrices = transitions.matrices()
    taken = random.random((4, 2, states)) < 0.3
    taken[:, 0] |= ~taken[:, 1]

    chains = policy_chains(transitions if sparse else Transitions(matrices[None]), taken)

    possible = ((matrices > 0) & taken[..., None]).any(axis=1)
    closed, periods = map(np.array, zip(*map(by_matrix_powers, possible), strict=True))
    assert np.array_equal(chains.closed, closed)
    assert np.array_equal(closed_sets(possible), closed)
    assert np.array_equal(chains.periods, periods)
    assert list(chains.unichain) == [len(set(row) - {-1}) == 1 for row in closed]


def test_mixing_needs_one_aperiodic_closed_set_that_covers_the_support():
    swap, stay, drain = [[0, 1], [1, 0]], [[1, 0], [0, 1]], [[1, 0], [1, 0]]
    transitions = Transitions(np.array([swap, stay, drain, drain], dtype=float)[None, :, None])
    chains = policy_chains(transitions, np.ones((4, 1, 2), dtype=bool))
    support = np.array([[1, 0], [1, 0], [1, 1], [1, 0]], dtype=bool)
    assert list(chains.mixes_over(support)) == [False, False, False, True]
