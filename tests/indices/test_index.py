import json
import math

import numpy as np
import pytest

import wcmdp_dsl as wc
from tests.support.index_arms import one_budget_model, random_arms
from tests.support.models import example
from wcmdp_dsl.cli.app import main

CONVEYOR = [0.025, 1 / 30, 0.05, 0.1]

# Pulling a fresh arm makes it pay for ever, so no charge is too high.
TRAP = """
arm a count 10 {
  state s in {fresh, paying}
  reward if s == paying then 1 else 0
  action rest {}
  action pull { next s = paying  use 1 of pulls }
}
budget pulls <= 1
maximize average reward
"""


def values(model):
    table = wc.index(model)
    assert table.indexable is True
    return [row["index"] for row in table.rows()]


def rewritten(name, *replacements):
    text = example(name).source
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new)
    return wc.parse(text)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("no_attractor", [0.374, 0.181979, -0.021074]),
        ("conveyor", CONVEYOR + [-index for index in CONVEYOR]),
        ("four_state", [-0.25, 0.25, 0.4, -0.4]),
        ("effort_levels", [1.856813, 0.965481, 2.159091, 1.082933, 4.288462, 1.950530]),
        ("effort_levels_scaled", [1.845070, 0.958861, 2.162791, 1.083942, 4.294118, 1.956522]),
    ],
)
def test_published_indices(name, expected):
    assert values(example(name)) == pytest.approx(expected, abs=6e-7)


def test_the_scaled_example_keeps_the_order_of_the_indices():
    """As Hodge and Glazebrook say of their second example."""
    first, second = (
        np.argsort([row["index"] for row in wc.index(example(name)).rows()])
        for name in ("effort_levels", "effort_levels_scaled")
    )
    assert first.tolist() == second.tolist()


def test_four_state_under_average_is_multichain_and_has_indices():
    model = rewritten("four_state", ("discounted reward by 0.5", "average reward"))
    assert values(model) == pytest.approx([-0.5, 0.5, 1, -1])


def test_the_multichain_example_gets_the_limit_of_its_discounted_indices(monkeypatch):
    monkeypatch.setenv("RMABC_MAX_STEPS", "1000000")
    indices = values(example("multichain"))
    patient = rewritten("multichain", ("average reward", "discounted reward by 0.9999"))
    assert indices == pytest.approx(values(patient), rel=1e-3)
    assert indices[0] == indices[1] == indices[3]


def test_arms_of_different_shapes_keep_their_own_indices():
    assert values(example("mixed"))[:8] == pytest.approx(values(example("conveyor")))
    arms = [random_arms(seed, 1, 2, states, spread=5) for seed, states in enumerate([2, 3, 2])]
    together = one_budget_model(*([arm[part][0] for arm in arms] for part in range(3)))
    assert values(together) == pytest.approx(np.concatenate([values(one_budget_model(*arm)) for arm in arms]))


@pytest.mark.parametrize(
    ("name", "params", "words"),
    [
        ("nonindexable", {}, "when s = 2 and the charge rises past"),
        ("slow_and_steady", {}, "from idle up to activate"),
        ("effort_levels", {"speed": [1, 2, 5]}, "from level[2] straight to level[0], so a level is skipped"),
    ],
)
def test_arms_without_indices_name_the_state_at_fault(name, params, words):
    table = wc.index(example(name, **params))
    assert (table.indexable, table.rows()) == (False, [])
    assert words in table.reason


@pytest.mark.parametrize(("name", "words"), [("taxi", "uses several"), ("two_steps", "not for a total")])
def test_where_an_index_means_nothing_there_is_no_verdict(name, words):
    table = wc.index(example(name))
    assert table.indexable is None
    assert words in table.reason


def test_levels_that_tie_exactly_are_not_skipped():
    indices = values(example("effort_levels", speed=[1, 2, 3]))
    assert indices[0::2] == indices[1::2]


def test_frozen_arms_get_their_gittins_indices():
    chain = [[0, 1, 0], [0, 0, 1], [0, 0, 1]]
    model = one_budget_model(
        [[np.eye(3), chain]], [[[0, 0, 0], [1, 4, 0]]], [[[0] * 3, [1] * 3]], discount=0.5
    )
    assert values(model) == pytest.approx([(1 + 0.5 * 4) / 1.5, 4, 0])


@pytest.mark.parametrize(("reward_unit", "use_unit"), [(1e9, 1), (1e-9, 1), (1, 1e-7), (1e6, 250)])
def test_an_index_is_reward_for_each_unit_of_use(reward_unit, use_unit):
    transitions, rewards, uses = random_arms(0, 5, 2, 4, spread=3)
    plain = np.array(values(one_budget_model(transitions, rewards, uses)))
    scaled = values(one_budget_model(transitions, (rewards + 100) * reward_unit, uses * use_unit))
    np.testing.assert_allclose(scaled, plain * reward_unit / use_unit, rtol=1e-9)


def test_the_order_in_which_actions_are_declared_does_not_matter():
    arms = random_arms(0, 5, 2, 4, spread=3)
    backwards = one_budget_model(*(array[:, ::-1] for array in arms))
    assert values(backwards) == pytest.approx(values(one_budget_model(*arms)))


def test_a_state_with_no_choice_has_no_index():
    model = rewritten("no_attractor", ("action pull {", "action pull when s != 1 {"))
    assert [row["state"] for row in wc.index(model).rows()] == [0, 2]


def test_too_much_work_is_refused_with_the_way_to_allow_it(monkeypatch):
    monkeypatch.setenv("RMABC_MAX_INDEX_WORK", "100")
    table = wc.index(example("conveyor"))
    assert table.indexable is None
    assert "RMABC_MAX_INDEX_WORK" in table.reason


def test_the_command_prints_json_by_state_then_action(capsys):
    assert main(["index", "effort_levels", "--json"]) == 0
    document = json.loads(capsys.readouterr().out)
    assert list(document) == ["indexable", "reason", "indices"]
    assert [(row["arm"], row["state"], row["action"]) for row in document["indices"]] == [
        ("project", state, f"level[{level}]") for state in (1, 2, 3) for level in (1, 2)
    ]


def test_an_infinite_index_stays_valid_json(tmp_path, capsys):
    assert values(wc.parse(TRAP)) == [math.inf, 0]
    (tmp_path / "trap.wc").write_text(TRAP)
    assert main(["index", str(tmp_path / "trap.wc"), "--json"]) == 0
    first, _ = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)["indices"]
    assert first["infinite"] and first["index"] > 1e308
