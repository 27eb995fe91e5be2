"""Small models from their parts, and what they hold."""

import numpy as np
import pytest

from wcmdp_dsl import language
from wcmdp_dsl.errors import Error

AVERAGE = "maximize average reward"
TOTAL = "maximize total reward over 3 steps"


def model(body, head="", before="", after="", goal=AVERAGE, **options):
    return language.parse(f"{before}\narm a {head} {{\n{body}\n}}\n{after}\n{goal}", **options)


def arm(body, **parts):
    (batch,) = model(body, **parts).batches
    return batch


def matrices(batch, step=0):
    """(action, from, to) of the first class."""
    return batch.transitions.matrices(step)[0]


def value(expression, before=""):
    return arm(f"state s in 0..0 action w {{ reward {expression} }}", before=before).rewards.item()


def total_use(batch, budgets, step=0):
    """(budget, class, action, state)"""
    paid = [batch.rewards_at(step) - batch.net_rewards(prices, step) for prices in np.eye(budgets)]
    return np.where(batch.allowed_at(step), np.reshape(paid, (budgets, *batch.shape)), 0)


def refusal(work, *arguments, **options):
    with pytest.raises(Error) as caught:
        work(*arguments, **options)
    return caught.value


def assert_same(first, second):
    """Two models have the same numbers, wherever an action is allowed."""
    assert first.objective == second.objective
    np.testing.assert_allclose(first.budgets.at(0), second.budgets.at(0))
    for one, other in zip(first.batches, second.batches, strict=True):
        allowed = one.allowed_at()
        assert (one.start == other.start).all() and (allowed == other.allowed_at()).all()
        for read in (
            lambda batch: batch.rewards_at(),
            lambda batch: np.moveaxis(total_use(batch, len(first.budgets)), 0, -1),
            lambda batch: np.broadcast_to(batch.transitions.matrices(), (*batch.shape, batch.shape[2])),
        ):
            np.testing.assert_allclose(read(one)[allowed], read(other)[allowed], atol=1e-12)
