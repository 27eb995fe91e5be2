"""The fluid bound, against values computed by a separate program on SciPy, and against closed forms."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wcmdp_dsl as wc
from tests.support.models import example
from wcmdp_dsl.formulations.relaxation import Relaxation

BOUNDS = [
    ("taxi", {}, 0.893846006),
    ("nonindexable", {}, 0.343738154),
    ("no_attractor", {}, 0.123792586),
    ("conveyor", {}, 0.0125),
    ("mixed", {}, 0.096054335),
    ("multichain", {}, 1),
    ("periodic", {}, 1),
    ("screening", {}, 0.084515993),
    ("screening", {"group_share": 1}, 0.085830265),
    ("screening", {"interview_share": 0.3, "group_share": 0.2}, 0.087579088),
    ("screening", {"interview_share": 0.3, "group_share": 1}, 0.087579088),
    ("two_steps", {"share": 0.3}, 0.6),
    ("two_steps", {"share": 0.5}, 1),
    ("four_state", {}, 1 / 18),
    ("slow_and_steady", {}, 8.1),
    ("effort_levels", {}, 5.044771635),
    ("effort_levels", {"speed": [1, 2, 5]}, 8.748287671),
    ("maintenance", {}, 2.197360000),
    ("outreach", {}, 0.666133753),
]


@pytest.mark.parametrize("solver", ["pyomo:highs", "highs"])
@pytest.mark.parametrize(("name", "params", "bound"), BOUNDS)
def test_bound_of_example(name, params, bound, solver):
    assert wc.solve(example(name, **params), solver).bound == pytest.approx(bound, rel=1e-7)


def test_price_of_nonindexable():
    assert wc.solve(example("nonindexable")).budgets[0].price == pytest.approx(0.509149, abs=1e-6)


def test_a_price_is_what_one_more_unit_takes_off_the_cost():
    tight, looser = (wc.solve(example("maintenance", crew_hours=hours), "highs") for hours in (40, 41))
    assert tight.budgets[0].price > 0
    assert tight.budgets[0].price == pytest.approx(200 * (tight.bound - looser.bound), rel=1e-6)


def test_a_range_of_prices_gives_policies_its_middle():
    # Any price from -0.025 to 0.025 is optimal, and either end makes LP-update earn nothing.
    assert Relaxation(example("conveyor")).guide.prices.item() == pytest.approx(0, abs=1e-9)
    assert wc.solve(example("conveyor")).budgets[0].price == pytest.approx(-0.025)


def test_a_floor_has_a_negative_price():
    model = wc.parse("""
        arm a count 10 { state s in 0..0  action rest {}  action work { cost 3  use 1 of shifts } }
        budget shifts >= 4  budget shifts <= 8  minimize average cost""")
    solution = wc.solve(model)
    assert solution.bound == pytest.approx(1.2)
    assert {row["comparison"]: row["price"] for row in solution.rows()} == pytest.approx({"<=": 0, ">=": -3})


@pytest.mark.parametrize("discount", [0.3, 0.9, 0.999])
def test_a_discounted_budget_holds_at_each_step(discount):
    # Ten arms can each be harvested once, one a step: the sum of ten powers of the discount.
    model = wc.parse(f"""
        arm a count 10 {{
          state ripe in 0..1  start ripe = 1
          action wait {{}}
          action pick {{ reward ripe  next ripe = 0  use 1 of hands }}
        }}
        budget hands <= 1  maximize discounted reward by {discount}""")
    assert wc.solve(model, "highs").bound * 10 == pytest.approx((1 - discount**10) / (1 - discount), rel=1e-8)


def test_a_discounted_model_may_read_the_step():
    model = wc.parse("""
        arm a count 3 { state s in 0..0  start s = 0  action rest {}  action go { reward t  use 1 of r } }
        budget r <= t % 2  maximize discounted reward by 0.5""")
    assert wc.solve(model).bound * 3 == pytest.approx(sum(t * 0.5**t for t in range(1, 200, 2)), rel=1e-7)


@settings(max_examples=25)
@given(st.integers(0, 2**32), st.sampled_from([{"horizon": 4}, {"discount": 0.8}]))
def test_with_a_slack_budget_the_bound_is_a_lone_arm_s_optimum(seed, criterion):
    random = np.random.default_rng(seed)
    transitions, rewards = random.dirichlet(np.ones(4), (3, 4)), random.normal(size=(3, 4))
    values = np.zeros(4)
    for _ in range(criterion.get("horizon", 200)):
        values = (rewards + criterion.get("discount", 1) * transitions @ values).max(axis=0)
    uses = {"r": [random.random((3, 4))]}
    model = wc.from_arrays([transitions], [rewards], uses, {"r": ("<=", 6)}, counts=[5], **criterion)
    assert wc.solve(model, "highs").bound == pytest.approx(values[0], rel=1e-7, abs=1e-9)


def test_a_model_needs_no_budget():
    model = wc.from_arrays([[[[0, 1], [1, 0]]]], [[[1, 3]]], counts=[4])
    assert wc.solve(model).bound == pytest.approx(2)
    assert wc.simulate(model, "lp_update", steps=10, warmup=0, runs=2).mean == pytest.approx(2)


@pytest.mark.parametrize("solver", ["highs", "decomposition"])
def test_a_discounted_budget_that_binds_only_late(solver):
    model = wc.parse("""
        arm orchard count 100 {
          state ripe in 0..1
          start ripe = 0
          action wait { next ripe ~ bernoulli(max(ripe, 0.005)) }
          action pick when ripe == 1 { reward 1  use 1 of hands }
        }
        budget hands <= 25
        maximize discounted reward by 0.95
    """)
    steps = np.arange(2000)
    picked = np.minimum(0.25, 1 - 0.995**steps)
    assert wc.solve(model, solver).bound == pytest.approx(0.95**steps @ picked, rel=1e-6)


def test_a_discounted_budget_that_fails_only_late():
    model = wc.parse("""
        arm part count 2 {
          state age in 0..41
          start age = 0
          action run when age != 40 { next age = min(age + 1, 41) }
          action service when age == 40 { next age = 41  reward 1  use 1 of crews }
        }
        budget crews <= 1
        maximize discounted reward by 0.9
    """)
    with pytest.raises(wc.Error, match=r"(?s)crews.*40|40.*crews"):
        wc.solve(model, "highs")


@pytest.mark.parametrize("solver", ["pyomo:highs", "highs"])
@pytest.mark.parametrize(("vans", "prices"), [(3, [0, 0]), (0, [5, 0]), (4, [0, 5])])
def test_a_price_is_the_gain_from_raising_that_limit_alone(vans, prices, solver):
    model = wc.parse(f"""
        arm job count 10 {{
          state s in 0..0
          action wait {{}}
          action serve {{ reward 5  use 1 of vans  use 1 of drivers }}
        }}
        budget vans <= {vans}
        budget drivers <= 3
        maximize average reward
    """)
    assert [budget.price for budget in wc.solve(model, solver).budgets] == pytest.approx(prices, abs=1e-7)


def test_prices_by_step_when_an_equality_cannot_move_at_one_of_them():
    model = wc.parse("""
        arm job count 10 {
          state s in 0..0
          start s = 0
          action wait {}
          action serve when t == 0 { cost 2  use 1 of vans }
        }
        budget vans == 0
        maximize total reward over 2 steps
    """)
    assert wc.solve(model, "highs").budgets[0].price[0] == pytest.approx(-2)


def test_a_long_program_with_a_large_constant_in_its_rewards():
    # Unscaled, both of HiGHS's methods end with duals that fail the check.
    model = wc.parse("""
        param quarters = [[3, 1, 1, 3, 4], [2, 1, 1, 1, 3], [3, 2, 2, 1, 3], [1, 1, 4, 1, 1]]
        arm unit for k in 0..3 {
          state x in 0..3
          start x = [2, 2, 1, 3][k]
          let p = [rate / 4 for rate in quarters[k]]
          reward 1000 + p[2] * x * (1 + 0.3 * (t % 3))
          action idle { next x ~ {max(x - 1, 0): p[0], x: 1 - p[0]} }
          action help {
            next x ~ {min(x + 1, 3): p[1], x: 1 - p[1]}  reward (p[3] - 0.5) * x / 3  use 1 of staff
          }
          action fix when x < 3 {
            next x ~ {3: 0.5 + p[1] / 2, x: 0.5 - p[1] / 2}  cost 0.2  use p[4] - 0.3 of van
          }
        }
        budget staff >= 2
        budget van <= 0.08
        maximize discounted reward by 0.8
    """)
    assert Relaxation(model, "highs").bound == pytest.approx(Relaxation(model, "pyomo:highs").bound, rel=1e-9)
