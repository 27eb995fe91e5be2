"""One arm, written in several ways."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import wcmdp_dsl as wc
from tests.language.building import arm, assert_same, matrices, model


def test_taxi_against_its_matrices():
    used, transitions, rewards = np.arange(60), np.zeros((3, 8, 8)), np.full((3, 8), -2.0)
    for battery in range(8):
        for action, (mean, fare, fine) in enumerate([(2, 3, -3), (1, 2.5 * used, -2)]):
            chances = stats.poisson.pmf(used, mean)
            transitions[action, battery] = np.bincount(np.maximum(battery - used, 0), chances, 8)
            rewards[action, battery] = chances @ np.where(used < battery, fare, fine)
        transitions[2, battery, min(battery + 2, 7)] = 1
    uses = {"chargers": [[[0] * 8, [0] * 8, [1] * 8]], "not_at_airport": [[[0] * 8, [1] * 8, [1] * 8]]}
    budgets = {"chargers": ("<=", 700), "not_at_airport": ("<=", 900)}
    assert_same(wc.load("taxi"), wc.from_arrays([transitions], [rewards], uses, budgets, counts=[1000]))


@pytest.mark.parametrize(
    "motion",
    [
        "transition {matrix}",
        'transition matrix("p.csv")',
        'transition array("p.npy")[0][1]',
        "transition given",
        "transition [[given[i][j] for j in 0..3] for i in 0..3]",
        "next x ~ categorical(given[x])",
        "next x ~ {{0: given[x][0], 1: given[x][1], 2: given[x][2], 3: given[x][3]}}",
        "draw d ~ categorical([given[x][3 - j] for j in 0..3]) next x = 3 - d",
    ],
)
def test_a_row_is_where_an_arm_is_and_a_column_where_it_goes(motion, tmp_path):
    matrix = np.random.default_rng(0).dirichlet(np.ones(4), 4)
    np.savetxt(tmp_path / "p.csv", matrix, delimiter=",")
    np.save(tmp_path / "p.npy", np.asfortranarray([[matrix.T, matrix]]))
    body = f"state x in 0..3 action w {{ {motion.format(matrix=matrix.tolist())} }}"
    batch = arm(body, before="param given = 0", params={"given": matrix}, directory=tmp_path)
    np.testing.assert_allclose(matrices(batch)[0], matrix)


@settings(max_examples=25)
@given(
    st.integers(1, 5), st.integers(1, 6), st.lists(st.sampled_from([0, 0.2, 0.7, 1]), min_size=1, max_size=3)
)
def test_a_queue_with_two_variables_against_an_enumeration(room, most, chances):
    body = f"""state a in 0..{room}  state b in 0..{room} where a + b <= {most}
        action serve for k in 0..2 when k <= a {{
          draw done ~ binomial(k, p)
          draw gone ~ uniform(0, b)
          let left = a - done
          next a = left
          next b = min(b - gone + done, {room})
          reward done * gone - left
        }}"""
    (batch,) = model(body, f"for p in {chances}").batches
    states = [state for state in itertools.product(range(room + 1), repeat=2) if sum(state) <= most]
    transitions, rewards = np.zeros((*batch.shape, len(states))), np.zeros(batch.shape)
    for (member, p), k, (state, (a, b)) in itertools.product(enumerate(chances), range(3), enumerate(states)):
        assert batch.allowed_at()[member, k, state] == (k <= a)
        for outcomes, gone in itertools.product(
            itertools.product([0, 1], repeat=k), range(b + 1) if k <= a else ()
        ):
            done = sum(outcomes)
            chance = p**done * (1 - p) ** (k - done) / (b + 1)
            transitions[member, k, state, states.index((a - done, min(b - gone + done, room)))] += chance
            rewards[member, k, state] += chance * (done * gone - a + done)
    allowed = batch.allowed_at()
    np.testing.assert_allclose(batch.transitions.matrices()[allowed], transitions[allowed], atol=1e-12)
    np.testing.assert_allclose(batch.rewards_at()[allowed], rewards[allowed], atol=1e-12)
