"""Indices say which action is best at every charge. Searches that know nothing of indices must agree."""

import numpy as np
import pytest

from tests.support.index_arms import (
    best_by_enumeration,
    best_in_exact_arithmetic,
    nearly_deterministic_arms,
    one_budget_model,
    random_arms,
)
from wcmdp_dsl.analysis.indices import find_indices
from wcmdp_dsl.analysis.indices.levels import Levels
from wcmdp_dsl.analysis.indices.multichain import sweep_by_evaluation
from wcmdp_dsl.analysis.indices.pivoting import sweep_by_pivoting
from wcmdp_dsl.analysis.indices.precise import sweep_precisely
from wcmdp_dsl.analysis.indices.sweep import Verdict

GRID = np.sinh(np.linspace(-7, 7, 1501)) + 1e-4 * np.pi


def action_at(indices, charges):
    """(charge, state) The highest action whose index (action, state) is above each charge."""
    above = indices > np.asarray(charges)[:, None, None]
    return len(indices) - 1 - above[:, ::-1].argmax(axis=1)


def around(indices, distance):
    finite = np.unique(indices[np.isfinite(indices)])
    return np.concatenate([finite - distance, finite + distance])


@pytest.mark.parametrize("discount", [None, 0.9])
@pytest.mark.parametrize(("actions", "states"), [(2, 1), (2, 3), (2, 6), (3, 3), (4, 2)])
@pytest.mark.parametrize("irregular", [False, True])
def test_indices_agree_with_a_search_over_charges(discount, actions, states, irregular):
    arms = random_arms(states, 40, actions, states, even_uses=not irregular)
    allowed = np.random.default_rng(0).random(arms[1].shape) > 0.2 * irregular
    allowed[:, 0] |= ~allowed.any(axis=1)
    (found,) = find_indices(one_budget_model(*arms, allowed=allowed, discount=discount)).batches

    assert Verdict.UNDECIDED not in found.verdicts
    assert Verdict.INDEXABLE in found.verdicts
    for arm in np.flatnonzero(found.verdicts == Verdict.INDEXABLE):
        charges = np.concatenate([GRID, around(found.indices[arm], 1e-4)])
        best = best_by_enumeration(*(array[arm] for array in (*arms, allowed)), discount or 1, charges)
        assert np.array_equal(action_at(found.indices[arm], charges), best)


@pytest.mark.parametrize("discount", [1, 0.95])
@pytest.mark.parametrize("actions", [2, 3])
def test_every_fault_is_real(discount, actions):
    arms = random_arms(1, 1500 if actions == 2 else 60, actions, 3, spread=0.1)
    levels = Levels.of(one_budget_model(*arms).batches[0])
    sweep = sweep_by_pivoting(levels, discount)

    faulty = np.flatnonzero(np.isin(sweep.verdicts, [Verdict.RISES, Verdict.SKIPS]))
    assert len(faulty) >= 5
    for arm in faulty:
        state, before, after = sweep.faults[arm]
        charges = sweep.charges[arm] * levels.unit[arm] + np.array([-1e-5, 1e-5])
        best = best_by_enumeration(*(array[arm] for array in arms), levels.allowed[arm], discount, charges)
        assert list(best[:, state]) == [before, after]
        assert after > before if sweep.verdicts[arm] == Verdict.RISES else after < before - 1


@pytest.mark.parametrize(("actions", "states", "classes"), [(2, 3, 60), (2, 5, 30), (3, 2, 60)])
def test_multichain_arms_get_the_limit_of_their_discounted_indices(actions, states, classes):
    arms = nearly_deterministic_arms(states, classes, actions, states)
    (found,) = find_indices(one_budget_model(*arms)).batches

    assert Verdict.UNDECIDED not in found.verdicts
    assert not np.isnan(found.indices).any()
    assert np.isinf(found.indices[found.listed]).any()
    for arm in np.flatnonzero(found.verdicts == Verdict.INDEXABLE):
        charges = [-1e4, *around(found.indices[arm].round(9), 1e-6), 1e4]
        best = [best_in_exact_arithmetic(*(array[arm] for array in arms), charge) for charge in charges]
        assert np.array_equal(action_at(found.indices[arm], charges), best)


def test_every_fault_of_a_multichain_arm_is_real():
    arms = nearly_deterministic_arms(0, 600, 2, 4)
    levels = Levels.of(one_budget_model(*arms).batches[0])
    sweep = sweep_by_evaluation(levels, 1.0)

    faulty = np.flatnonzero(sweep.verdicts != Verdict.INDEXABLE)
    assert len(faulty) >= 5
    for arm in faulty:
        charges = sweep.charges[arm] * levels.unit[arm] + np.array([-1e-6, 1e-6])
        best = [best_in_exact_arithmetic(*(array[arm] for array in arms), charge) for charge in charges]
        assert [policy[sweep.faults[arm, 0]] for policy in best] == [0, 1]


@pytest.mark.parametrize("discount", [1, 0.99])
def test_the_two_sweeps_agree_on_large_arms(discount):
    levels = Levels.of(one_budget_model(*random_arms(2, 2, 2, 110)).batches[0])
    quick, careful = sweep_by_pivoting(levels, discount), sweep_by_evaluation(levels, discount)
    assert list(quick.verdicts) == list(careful.verdicts) == [Verdict.INDEXABLE] * 2
    np.testing.assert_allclose(quick.indices, careful.indices, atol=1e-9)


@pytest.mark.parametrize("discount", [1, 0.75])
@pytest.mark.parametrize(
    ("maker", "actions"), [(random_arms, 2), (random_arms, 3), (nearly_deterministic_arms, 2)]
)
def test_decimal_arithmetic_agrees_with_floating_point(discount, maker, actions):
    transitions, rewards, uses = maker(3, 25, actions, 3)
    rewards[:, 0, :2] = -4, 4  # A span of 8, so that scaling is exact and ties survive it.
    levels = Levels.of(one_budget_model(transitions, np.minimum(rewards, 4), uses).batches[0])
    expected = sweep_by_evaluation(levels, discount)
    for arm in range(25):
        precise = sweep_precisely(levels.take([arm]), discount)
        assert precise.verdicts[0] == expected.verdicts[arm]
        np.testing.assert_allclose(precise.indices[0], expected.indices[arm], atol=1e-8)


def test_a_queue_that_takes_ages_to_fill_gets_its_exact_indices(monkeypatch):
    lengths = np.arange(6)
    arrive, leave = np.eye(6)[np.minimum(lengths + 1, 5)], np.eye(6)[np.maximum(lengths - 1, 0)]
    waiting = np.eye(6) + (arrive - np.eye(6)) / 2**12
    arm = (
        np.array([waiting, waiting + (leave - np.eye(6)) / 2]),
        -1.0 * np.array([lengths] * 2),
        np.indices((2, 6))[0] * 1.0,
    )
    model = one_budget_model(*(array[None] for array in arm))

    indices = find_indices(model).batches[0].indices[0]
    charges = [-1e-3, 1e-3, *(indices[1, 1:3] * (1 - 1e-8)), *(indices[1, 1:3] * (1 + 1e-8))]
    assert np.array_equal(action_at(indices, charges), [best_in_exact_arithmetic(*arm, c) for c in charges])

    monkeypatch.setenv("RMABC_MAX_INDEX_WORK", "1e6")
    hurried = find_indices(model)
    assert hurried.indexable is None
    assert "cannot be decided" in hurried.reason
