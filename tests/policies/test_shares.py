"""What the default policy and LP-update earn on the examples."""

import pytest

import wcmdp_dsl as wc
from tests.support.models import example
from wcmdp_dsl.errors import warnings_to

SHORT = {"steps": 200, "warmup": 60, "runs": 2}
LONG = {"steps": 900, "warmup": 500, "runs": 2}


@pytest.mark.parametrize(
    ("name", "params", "effort", "share"),
    [
        ("taxi", {}, SHORT, 0.995),
        ("no_attractor", {"arms": 1000}, LONG, 0.992),
        ("conveyor", {"arms": 1000}, {}, 0.98),
        ("mixed", {"arms": 1000}, LONG, 0.99),
        ("screening", {}, {"runs": 20}, 0.995),
        ("periodic", {}, SHORT, 0.99),
        ("four_state", {}, {"runs": 300}, 0.93),
        ("outreach", {}, {"steps": 40, "warmup": 20, "runs": 2}, 0.985),
    ],
)
def test_the_default_policy_nears_the_bound(name, params, effort, share):
    result = wc.simulate(example(name, **params), jobs=1, **effort)
    assert result.violations == 0
    assert share <= result.share <= 1.02


CHAIN = """
arm a count 100 {
  state s in 0..5  start s = 0
  action rest { next s = if s == 5 then 5 else 0  reward if s == 5 then 1 else 0 }
  action push { next s ~ {min(s + 1, 5): 0.9, 0: 0.1}  use 1 of pushes }
}
budget pushes <= 20  maximize average reward
"""


@pytest.mark.parametrize("policy", ["lp_update", *(f"lp_update(horizon={steps})" for steps in (1, 3, 5, 8))])
def test_ties_do_not_stall_the_receding_horizon(policy):
    # Starting up the chain now or later is worth the same in a plan that ends on μ.
    assert wc.simulate(wc.parse(CHAIN), policy, steps=50, warmup=150, runs=2).share > 0.99


def test_a_horizon_that_cannot_reach_the_bound_is_reported():
    problems = []
    with warnings_to(problems.append):
        wc.compile(example("conveyor"), "lp_update(horizon=2, terminal=none)")
    assert "short of the bound" in problems[0].message


def test_a_short_horizon_under_total_still_sees_the_end():
    model = example("screening")
    informed, blind = (
        wc.simulate(model, f"lp_update(horizon=2, terminal={terminal})", runs=4, jobs=1).share
        for terminal in ("bias", "none")
    )
    assert informed > 0.98 > blind


def test_myopic_takes_the_best_rewards_that_fit():
    stay = [[1, 0, 0], [0, 1, 0], [0, 0, 1]]
    uses = {"r": [[[0] * 3, [1] * 3]]}
    model = wc.from_arrays([[stay, stay]], [[[0] * 3, [2, -1, 5]]], uses, {"r": ("<=", 3)}, counts=[6])
    controller = wc.compile(model, "myopic")
    assert controller.act_indices([1, 0, 2, 2, 1, 1]).tolist() == [0, 1, 1, 1, 0, 0]
    assert controller.act_indices([1, 1, 1, 1, 1, 0]).tolist() == [0, 0, 0, 0, 0, 1]


def test_random_gives_every_arm_the_same_chance():
    stay = [[1, 0], [0, 1]]
    uses = {"r": [[[0, 0], [1, 1]]]}
    model = wc.from_arrays([[stay, stay]], [[[0, 0], [1, 0]]], uses, {"r": ("==", 100)}, start=[[100, 900]])
    assert wc.simulate(model, "random", steps=100, warmup=0, runs=2).mean == pytest.approx(0.01, rel=0.25)
