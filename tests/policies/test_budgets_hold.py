"""On random models a decision keeps every budget, and an error means that no decision does."""

from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import wcmdp_dsl as wc
from tests.support.models import example, random_models
from wcmdp_dsl.errors import InfeasibleError
from wcmdp_dsl.model import at_step
from wcmdp_dsl.runtime.rounding import ROUNDINGS

POLICIES = [
    *(f"lp_update(horizon=2, rounding={name})" for name in ROUNDINGS),
    "milp_update(horizon=2)",
    "myopic",
    "random",
]


def options_of_arms(model, random, step):
    """For each arm: a random state, and what each action allowed there uses. Made from the arrays alone."""
    arms = []
    for batch in model.batches:
        for index in np.repeat(np.arange(batch.shape[0]), batch.counts):
            state = random.integers(len(batch.states))
            uses = np.zeros((len(batch.actions), len(model.budgets)))
            for amount, budget in batch.uses:
                uses[:, budget.item()] += np.broadcast_to(at_step(amount, step), batch.shape)[index, :, state]
            arms.append(
                (state, {a: uses[a] for a in np.flatnonzero(batch.allowed_at(step)[index, :, state])})
            )
    return arms


def within(model, step, uses):
    lower, upper = model.budgets.at(step)
    total = np.sum(uses, axis=0)
    return (lower - 1e-9 <= total).all() and (total <= upper + 1e-9).all()


@pytest.mark.parametrize("policy", POLICIES)
@settings(max_examples=20)
@given(random_models(), st.integers(0, 2**32))
def test_a_decision_is_feasible_or_none_exists(policy, model, seed):
    try:
        controller = wc.compile(model, policy)
    except InfeasibleError:
        assume(False)
    random = np.random.default_rng(seed)
    for _ in range(4):
        step = int(random.integers(model.objective.horizon or 1))
        states, options = zip(*options_of_arms(model, random, step), strict=True)
        try:
            actions = controller.act_indices(states, t=step)
        except InfeasibleError:
            assert not any(within(model, step, uses) for uses in product(*(o.values() for o in options)))
        else:
            assert within(model, step, [uses[action] for uses, action in zip(options, actions, strict=True)])


@pytest.mark.parametrize(
    "name", ["nonindexable", "multichain", "two_steps", "slow_and_steady", "maintenance"]
)
def test_the_default_policy_breaks_no_budget(name):
    model = example(name)
    assert wc.simulate(model, steps=model.objective.horizon or 40, warmup=0, runs=2).violations == 0


def test_an_impossible_whole_decision_names_its_budget():
    model = wc.parse("""
        arm a count 5 { state s in 0..0  action rest {}  action go { reward 1  use 2 of seats } }
        budget seats == 5  maximize average reward""")
    with pytest.raises(wc.Error, match="no decision can keep the budget 'seats'"):
        wc.compile(model, "lp_update").act_indices([0] * 5)
