"""Each shorter form gives the same model as the longer one that it saves."""

import numpy as np
import pytest

from tests.language.building import TOTAL, arm, assert_same, matrices, model, refusal, value
from wcmdp_dsl.language.overrides import Definition

CONTINUOUS = "time continuous"


@pytest.mark.parametrize("below", [False, True])
def test_an_arms_draws_and_moves_hold_in_every_action(below):
    states = "state wet in 0..3  state crop in 0..2"
    draws = "draw rain ~ binomial(2, 0.1 + 0.1 * wet)  let spill = max(wet + rain - 3, 0)"
    rest = "next crop ~ {max(crop - spill, 0): 0.9, 2: 0.1}  cost spill  reward [rain * k for k in 1..12]"
    wait = "next wet = min(wet + rain, 3)"
    pump = "draw leak ~ bernoulli(0.5)  next wet = clamp(wet + rain + q - leak, 0, 3)  reward spill * leak"

    def actions(opening):
        return f"""action wait {{ {opening} {wait} }}
            action pump for q in 1..2 when wet < 3 {{ {opening} {pump} }}"""

    short = f"{draws} {actions('')} {rest}" if below else f"{draws} {rest} {actions('')}"
    assert_same(model(f"{states} {short}"), model(f"{states} {actions(f'{draws} {rest}')}"))


def test_an_arms_matrix_of_rewards_may_read_its_draw():
    batch = arm(
        "state s in 0..1 draw d ~ bernoulli(0.25) reward [[d, 1], [2, 8 * d]] action a {} action b {}"
    )
    np.testing.assert_allclose(batch.rewards_at()[0], [[0.25, 1], [2, 2]])


def test_jumps_in_the_arm_with_conditions_and_laws():
    short = """state n in 0..3
        jump n = n + 1 at rate 2 / (3 - n) when n < 3
        action idle {}
        action serve { jump n ~ {n - j: 0.25, n: 0.75} at rate 4 * j for j in 1..2 when j <= n  reward n }"""
    long = """state n in 0..3
        action idle { rates [[0, 2/3, 0, 0], [0, 0, 1, 0], [0, 0, 0, 2], [0, 0, 0, 0]] }
        action serve { rates [[0, 2/3, 0, 0], [1, 0, 1, 0], [2, 1, 0, 2], [0, 2, 1, 0]]  reward n }"""
    first, second = (model(body, before=CONTINUOUS) for body in (short, long))
    assert first.clock_rate == pytest.approx(second.clock_rate)
    assert_same(first, second)


def test_an_if_chooses_among_laws():
    law = "if s == 0 then uniform(1, 3) else if s < 3 then {s - 1: 1 / s, 3: 1 - 1 / s} else bernoulli(s / 4)"
    expected = [[0, 1 / 3, 1 / 3, 1 / 3], [1, 0, 0, 0], [0, 0.5, 0, 0.5], [0.25, 0.75, 0, 0]]
    np.testing.assert_allclose(matrices(arm(f"state s in 0..3 action a {{ next s ~ {law} }}"))[0], expected)
    drawn = arm(f"state s in 0..3 action a {{ draw d ~ {law} next s = d reward d }}")
    np.testing.assert_allclose(matrices(drawn)[0], expected)
    np.testing.assert_allclose(drawn.rewards.ravel(), np.dot(expected, range(4)))


def test_an_if_may_choose_a_law_by_class_step_or_draw():
    body = """state s in {low, high}
        start s ~ if c == 0 then {low: 1} else {low: 0.25, high: 0.75}
        action a { draw d ~ bernoulli(0.5)  reward 1
          next s ~ if d == 1 and t > 0 then {high: 1} else {low: 0.8, s: 0.2} }"""
    batch = arm(body, head="for c in 0..1 count 4", goal=TOTAL)
    assert batch.start.tolist() == [[4, 0], [1, 3]]
    np.testing.assert_allclose(matrices(batch, 0)[0], [[1, 0], [0.8, 0.2]])
    np.testing.assert_allclose(matrices(batch, 1)[0], [[0.5, 0.5], [0.4, 0.6]])


def test_params_with_keys_describe_classes_states_and_actions():
    before = """param number = {near: 2, "far away": 3}  param worth = {good: 5, bad: 1}
        param effort = {-1: 0, 0.5: 7}
        param moves = {near: [[1, 0], [1, 0]], "far away": [[0, 1], [0, 1]]}"""
    body = (
        "state s in {bad, good} action a for e in effort { reward worth[s] + effort[e] transition moves[k] }"
    )
    batch = arm(body, head="for k in number count number[k]", before=before)
    assert batch.labels.tolist() == ["near", "far away"] and batch.counts.tolist() == [2, 3]
    assert batch.actions == ("a[-1]", "a[0.5]")
    assert batch.rewards_at()[0].tolist() == [[1, 5], [8, 12]]
    assert batch.transitions.matrices()[:, 0, 0].tolist() == [[1, 0], [0, 1]]
    assert value("sum([w[k] for k in w])", before="param w = {a: 1, b: 2}") == 3


@pytest.mark.parametrize("given", [{0: 0.5, np.int64(2): 0.5}, Definition("{2: 1/2, 0: 1/2}")])
def test_a_param_with_keys_serves_as_a_law_and_can_be_replaced(given):
    body, before = "state s in 0..2 action a { next s ~ load reward s }", "param load = {1: 0.25, 2: 0.75}"
    assert matrices(arm(body, before=before))[0, 0].tolist() == [0, 0.25, 0.75]
    assert matrices(arm(body, before=before, params={"load": given}))[0, 0].tolist() == [0.5, 0, 0.5]


@pytest.mark.parametrize(
    ("params", "said"),
    [
        ({"w": 3}, "needs them too"),
        ({"w": Definition("[1, 2]")}, "needs them too"),
        ({"x": {"a": 1}}, "can have none"),
        ({"w": {}}, "has no keys"),
        ({"w": {None: 1}}, "neither text nor"),
        ({"w": {float("nan"): 1}}, "neither text nor"),
    ],
)
def test_a_new_value_must_fit_the_params_keys(params, said):
    body, before = 'state s in 0..0 action a { reward w["a"] + x }', "param w = {a: 1} param x = 0"
    assert said in str(refusal(model, body, before=before, params=params))


@pytest.fixture
def weeks(tmp_path, monkeypatch):
    (tmp_path / "weeks.csv").write_text(
        "Plan\nweek,Rain (mm),soil\n1,10,Sand\n2,20,clay\n3,30,clay\n4,40,clay\n"
    )
    monkeypatch.chdir(tmp_path)
    return 'table weeks = "weeks.csv" key week\n'


def test_a_column_in_quotes_and_a_cell_as_a_key(weeks):
    expression = 'sum([w."Rain (mm)" * kept[w.soil] for w in weeks])'
    assert value(expression, before=weeks + "param kept = {sand: 0.5, clay: 1}") == 95


@pytest.mark.parametrize(("index", "warnings"), [("t", 0), ("t + 1", 1), ('"2"', 0)])
def test_places_that_look_like_keys_get_a_warning(weeks, index, warnings):
    body = f'state s in 0..0 start s = 0 action a {{ reward weeks[{index}]."Rain (mm)" }}'
    said = [warning.message for warning in model(body, before=weeks, goal=TOTAL).warnings]
    assert said == ["this is the row whose week is 2, not 1"] * warnings


def test_combinations_out_of_reach_are_no_slip():
    assert not model("state a in 0..1 state b in 0..1 reward a action w { next a = 1 next b = 1 }").warnings
    assert model("state a in 0..1 state b in 0..1 reward a action w { next a = 1 }").warnings
