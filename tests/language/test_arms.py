"""The statements inside an arm, against arrays that are written out."""

import numpy as np
import pytest

from tests.language.building import TOTAL, arm, matrices, model, refusal, total_use

IDLE = "action w {}"


@pytest.mark.parametrize(
    ("states", "expected"),
    [
        ("state x in -1..1", [(-1,), (0,), (1,)]),
        ("state x in [k / 2 for k in 0..2]", [(0,), (0.5,), (1,)]),
        ('state x in {good, "Pre-Steady", 3}', [("good",), ("Pre-Steady",), (3,)]),
        ("state x in {b, a} state y in 0..1", [("b", 0), ("b", 1), ("a", 0), ("a", 1)]),
        ("state x in 0..2 state y in 0..2 where x + y == 2", [(0, 2), (1, 1), (2, 0)]),
        ("state x in 0..1 state y in 0..x", [(0, 0), (1, 0), (1, 1)]),
        ("state x in {on, off} state y in {off, on} where x != y", [("on", "off"), ("off", "on")]),
    ],
)
def test_states_and_their_order(states, expected):
    assert list(arm(f"{states} {IDLE}").states) == expected


def test_a_bare_label_equals_its_quoted_form():
    batch = arm('state x in {good, "bad"} action w { reward x == "good"  next x = "bad" }')
    assert batch.rewards.ravel().tolist() == [1, 0]
    assert matrices(batch)[0].tolist() == [[0, 1], [0, 1]]


@pytest.mark.parametrize(
    ("start", "count", "expected"),
    [
        ("", 5, [5, 0, 0, 0]),
        ("start x = 1", 5, [0, 0, 5, 0]),
        ("start x = 1 start y ~ {0: 0.26, 1: 0.74}", 10, [0, 0, 3, 7]),
        ("start x ~ uniform(0, 1) start y ~ uniform(0, 1)", 6, [2, 2, 1, 1]),
        ("start x ~ bernoulli(0.1) start y ~ bernoulli(0.3)", 100, [63, 27, 7, 3]),
    ],
)
def test_the_start_splits_the_count_by_largest_remainder(start, count, expected):
    batch = arm(f"state x in 0..1 state y in 0..1 {start} {IDLE}", head=f"count {count}")
    assert batch.start.tolist() == [expected]


@pytest.mark.parametrize("goal", [TOTAL, "maximize discounted reward by 0.5"])
def test_only_an_average_can_do_without_a_start(goal):
    assert "no start" in refusal(arm, f"state x in 0..1 {IDLE}", goal=goal).message


def test_a_family_of_actions_and_where_each_is_available():
    batch = arm(f"state x in 0..2 {IDLE} action ask for q in 1..2 when x + q <= 2 {{ next x = x + q }}")
    assert batch.actions == ("w", "ask[1]", "ask[2]")
    assert batch.allowed_at()[0].tolist() == [[1, 1, 1], [1, 1, 0], [1, 0, 0]]
    assert matrices(batch)[2, 0].tolist() == [0, 0, 1]


def test_every_next_reads_the_current_state_and_the_rest_stays():
    batch = arm(
        "state x in 0..1 state y in 0..1 action swap { next x = y next y = x } action w { next y = 1 }"
    )
    assert matrices(batch).argmax(axis=2).tolist() == [[0, 2, 1, 3], [1, 1, 3, 3]]


def test_the_arms_rewards_and_uses_add_to_those_of_each_action():
    body = """state x in 0..2
        reward [[1, 2, 3], [4, 5, 6]]  cost x  use [[0, 0, 0], [1, 2, 3]] of r  use 0.5 of r
        action w { reward [10, 20, 30] reward 100 }
        action v { cost 7  use [1, 0, 0] of r  use x of s }"""
    batch = arm(body, after="budget r <= 1 budget s <= 1")
    assert batch.rewards_at()[0].tolist() == [[111, 121, 131], [-3, -3, -3]]
    assert total_use(batch, 2)[:, 0].tolist() == [[[0.5] * 3, [2.5, 2.5, 3.5]], [[0] * 3, [0, 1, 2]]]


@pytest.mark.parametrize(("goal", "sign"), [(TOTAL, 1), ("minimize total cost over 3 steps", -1)])
def test_the_terminal_value_is_in_the_objectives_sense(goal, sign):
    batch = arm(f"state x in 0..2 start x = 0 terminal 2 * x {IDLE}", goal=goal)
    assert batch.terminal.tolist() == [[0, 2 * sign, 4 * sign]]


@pytest.mark.parametrize(
    "body",
    [
        "let inverse = 1 / x  action w { reward if x > 0 then inverse else 0 }",
        f"{IDLE} action v when x > 0 {{ let inverse = 1 / x  reward inverse  next x = x - 1 }}",
        "action w { next x ~ {x - 1: x / 2, x: 1 - x / 2}  reward 1 / max(x, 1) }",
        "action w { draw d ~ binomial(x, 0.5)  next x = x - d  reward 1 / max(x, 1) }",
        "action w { draw d ~ {0: 0, 1: 1}  reward 1 / d / max(x, 1) }",
    ],
)
def test_nothing_is_evaluated_where_it_cannot_happen(body):
    assert arm(f"state x in 0..2 {body}").rewards_at()[0, -1, 1:].tolist() == pytest.approx([1, 0.5])


def test_a_let_is_checked_wherever_it_is_used():
    body = "state x in 0..2 let y = 1 / x action v when x > 0 { reward y } action w { reward y }"
    assert "action w, when x = 0" in str(refusal(arm, body))


def test_jumps_add_up_to_the_matrix_of_rates():
    body = """state x in 0..2
        action jumps {
          jump x = x - 1 at rate 2 * x
          jump x = k at rate 1 + k for k in 0..2
        }
        action matrix { rates [[-99, 2, 3], [3, 99, 3], [1, 6, 0]] }"""
    continuous = model(body, before="time continuous")
    generator = (matrices(continuous.batches[0]) - np.eye(3)) * continuous.clock_rate
    np.testing.assert_allclose(generator, [[[-5, 2, 3], [3, -6, 3], [1, 6, -7]]] * 2)


def test_one_jump_may_change_two_variables():
    body = "state x in 0..1 state y in 0..1 action w { jump x = y, y = x at rate 3 }"
    continuous = model(body, before="time continuous")
    generator = (matrices(continuous.batches[0])[0] - np.eye(4)) * continuous.clock_rate
    np.testing.assert_allclose(generator, [[0] * 4, [0, -3, 3, 0], [0, 3, -3, 0], [0] * 4], atol=1e-15)


def test_actions_and_budgets_read_the_step():
    body = f"""state x in 0..2 start x = 0 {IDLE}
        action v when t != 1 {{ reward 10 * t  next x = t  use t of r }}"""
    stepped = model(body, after="budget r <= [5, 6, 7][t] * N", head="count 2", goal=TOTAL)
    (batch,) = stepped.batches
    assert [batch.allowed_at(step)[0, 1, 0] for step in range(3)] == [True, False, True]
    assert batch.rewards_at(2)[0, 1, 0] == 20 and total_use(batch, 1, 2)[0, 0, 1, 0] == 2
    assert matrices(batch, 2)[1, 0].tolist() == [0, 0, 1]
    assert stepped.budgets.upper.ravel().tolist() == [10, 12, 14]
