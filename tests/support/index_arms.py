"""Random arms on one resource, and their best actions at a charge by methods that know nothing of indices."""

import itertools
from dataclasses import replace
from fractions import Fraction

import numpy as np

from wcmdp_dsl.model.from_arrays import from_arrays


def random_arms(seed, classes, actions, states, *, spread=0.3, even_uses=True):
    """Transitions, rewards and uses. Higher actions use more and, with diminishing returns, earn more."""
    random = np.random.default_rng(seed)
    shape = (classes, actions, states)
    transitions = 0.999 * random.dirichlet(np.full(states, spread), shape) + 0.001 / states
    steps = np.ones(shape) if even_uses else random.integers(1, 4, shape).astype(float)
    steps[:, 0] -= 1
    uses = steps.cumsum(axis=1)
    return transitions, random.random(shape) + (actions - 2) * 3 * np.sqrt(uses), uses


def nearly_deterministic_arms(seed, classes, actions, states):
    """Arms with one or two equally likely outcomes and small whole rewards: multichain, and full of ties."""
    random = np.random.default_rng(seed)
    shape = (classes, actions, states)
    first = random.integers(states, size=shape)
    second = np.where(random.random(shape) < 0.3, random.integers(states, size=shape), first)
    transitions = (np.eye(states)[first] + np.eye(states)[second]) / 2
    return transitions, random.integers(0, 4, shape) * 1.0, np.zeros(shape) + np.arange(actions)[:, None]


def one_budget_model(transitions, rewards, uses, budget=("<=", 1), allowed=None, **options):
    model = from_arrays(transitions, rewards, {"effort": uses}, {"effort": budget}, **options)
    if allowed is None:
        return model
    return replace(model, batches=(replace(model.batches[0], allowed=allowed[None]),))


def best_by_enumeration(transitions, rewards, uses, allowed, discount, charges):
    """(charge, state) The best of all policies of one arm, whose transitions must be positive."""
    states = np.arange(rewards.shape[1])
    policies = np.array(list(itertools.product(*(np.flatnonzero(column) for column in allowed.T))))
    matrices = transitions[policies, states]
    if discount == 1:
        weights = np.linalg.matrix_power(matrices, 2**20)[:, 0]
    else:
        weights = np.linalg.inv(np.eye(len(states)) - discount * matrices).sum(axis=1)
    earned, used = ((weights * amounts[policies, states]).sum(axis=1) for amounts in (rewards, uses))
    return policies[np.argmax(earned - np.outer(charges, used), axis=1)]


def best_in_exact_arithmetic(transitions, rewards, uses, charge):
    """(state,) The best policy of one arm for a discount of 1 - 1e-30, by policy iteration on fractions."""
    exact = np.vectorize(Fraction, otypes=[object])
    discounted = exact(transitions) * (1 - Fraction(1, 10**30))
    net = exact(rewards) - Fraction(charge) * exact(uses)
    states = np.arange(rewards.shape[1])
    policy = np.zeros(len(states), dtype=int)
    while True:
        rows = np.column_stack([exact(np.eye(len(states))) - discounted[policy, states], net[policy, states]])
        for state in states:
            pivot = rows[state] / rows[state, state]
            rows -= np.outer(rows[:, state], pivot)
            rows[state] = pivot
        values = net + discounted @ rows[:, -1]
        if (values.max(axis=0) == values[policy, states]).all():
            return policy
        policy = values.argmax(axis=0)
