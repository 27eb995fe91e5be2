"""μ solves each arm's Bellman equation at the central prices."""

import numpy as np
import pytest

import wcmdp_dsl as wc
from tests.support.models import example
from wcmdp_dsl.formulations.relaxation import Relaxation


@pytest.mark.parametrize("name", ["taxi", "conveyor", "mixed", "periodic", "maintenance", "outreach"])
def test_values_solve_the_bellman_equation_and_their_gains_add_up_to_the_bound(name):
    model = example(name)
    relaxation = Relaxation(model, "highs")
    (values,), (prices,) = relaxation.guide
    total = model.budgets.worth(prices)
    for batch, own in zip(model.batches, model.split(values), strict=True):
        gains = (batch.net_rewards(prices) + batch.transitions.expect(own)).max(axis=1) - own
        assert np.ptp(gains, axis=1).max() < 1e-6 * model.reward_scale
        total += gains[:, 0] @ batch.counts
    assert total == pytest.approx(relaxation.plan.value, rel=1e-6)


def test_a_trap_is_worth_far_less_than_any_reward():
    model = wc.parse("""
        arm a count 10 {
          state alive in 0..1  start alive = 1
          action care { reward alive }
          action exploit { reward 5 * alive  next alive = 0  use 1 of r }
        }
        budget r <= 5  maximize average reward""")
    dead, alive = (row["value"] for row in wc.solve(model).relative_values())
    assert 1000 < alive - dead < np.inf
    assert wc.simulate(model, "lp_update", steps=20, warmup=0, runs=2).mean == pytest.approx(1)
