"""Budgets that cannot be met are explained in the model's terms."""

import pytest

import wcmdp_dsl as wc

ARMS = """
arm a count 10 {
  state fuel in 0..2  start fuel = 2
  action rest { use 1 of beds }
  action run when fuel > 0 { next fuel = fuel - 1  use 1 of trips }
}
"""


def refusal(text, solver="highs"):
    with pytest.raises(wc.Error) as caught:
        wc.solve(wc.parse(ARMS + text), solver)
    return str(caught.value)


@pytest.mark.parametrize("solver", ["highs", "pyomo:highs"])
def test_names_the_first_step_that_fails_and_the_shortfall(solver):
    message = refusal("budget beds <= 10 budget trips >= 6 maximize total reward over 9 steps", solver)
    assert "no policy can keep the budget 'trips' at step 3" in message
    assert "trips >= 6 falls short by 4" in message


def test_names_every_budget_in_a_conflict():
    message = refusal("budget beds <= 3 budget trips <= 5 maximize total reward over 2 steps")
    assert "the budgets 'beds', 'trips' together at step 0" in message
    assert "is exceeded by 2" in message


def test_an_average_has_no_step():
    message = refusal("budget beds <= 10 budget trips >= 1 maximize average reward")
    assert message.startswith("no policy can keep the budget 'trips'\n")


def test_a_discounted_model_may_fail_late():
    assert "at step 20" in refusal("budget beds <= 10 budget trips >= 1 maximize discounted reward by 0.9")


PAIRS = """
arm a count 300 {
  state s in 0..1  start s = 0
  action rest {}
  action run { next s = 1 - s  use 2 of seats }
}
budget seats == 101
"""


def test_compiling_refuses_a_budget_that_only_fractions_of_arms_can_keep():
    with pytest.raises(wc.Error, match="from the model's start, no decision can keep the budget 'seats'"):
        wc.compile(wc.parse(PAIRS + "maximize total reward over 2 steps"), "myopic")
    with pytest.warns(wc.RmabcWarning, match="from the model's start, no decision"):
        wc.compile(wc.parse(PAIRS + "maximize average reward"), "myopic")
