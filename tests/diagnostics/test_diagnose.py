import itertools
import json
from functools import cache, reduce

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wcmdp_dsl as wc
from tests.support.index_arms import nearly_deterministic_arms, one_budget_model, random_arms
from tests.support.models import example, random_models
from wcmdp_dsl.analysis.diagnostics.mixing import find_mixing
from wcmdp_dsl.api.examples import example_names
from wcmdp_dsl.cli.app import main
from wcmdp_dsl.errors import InfeasibleError

# An arm can keep its riches, but one that starts poor can never gain them.
OUT_OF_REACH = """
arm a count 10 {
  state s in {poor, rich}
  reward if s == rich then 1 else 0
  action neglect { next s = poor }
  action keep { use 1 of care }
}
budget care <= 10
maximize average reward
"""


@cache
def diagnosis(name, **params):
    return wc.diagnose(example(name, **params))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("nonindexable", {"ergodic": True, "unichain": True, "indexable": False, "global_attractor": None}),
        ("no_attractor", {"indexable": True, "global_attractor": False, "priority_attractor": False}),
        ("conveyor", {"non_degenerate": False, "ergodic": False, "priority_attractor": False}),
        ("periodic", {"unichain": True, "aperiodic": False, "global_attractor": False}),
        ("multichain", {"ergodic": False, "unichain": True, "aperiodic": True}),
        ("effort_levels", {"non_degenerate": True, "indexable": True, "global_attractor": True}),
        ("effort_levels_scaled", {"aperiodic": True, "global_attractor": True}),
        ("taxi", {"non_degenerate": True, "ergodic": False, "unichain": True, "indexable": None}),
        ("maintenance", {"ergodic": False}),
        ("screening", {"non_degenerate": False, "ergodic": False, "gap_bound": True}),
        ("four_state", {"unichain": None, "indexable": True, "global_attractor": None}),
    ],
)
def test_the_examples_have_the_properties_that_their_papers_give_them(name, expected):
    assert {check: diagnosis(name)[check].holds for check in expected} == expected


@pytest.mark.parametrize(("share", "holds", "power"), [(0.3, True, 1), (0.5, False, 0.5), (0.7, True, 1)])
def test_two_steps_is_degenerate_at_one_half_only(share, holds, power):
    check = diagnosis("two_steps", share=share)["non_degenerate"]
    assert (check.holds, check.value) == (holds, power)
    assert holds or "At step 1, the plan uses up 'hands'" in check.meaning


@pytest.mark.parametrize("bonus", [1, 0])
@pytest.mark.parametrize("objective", [{}, {"horizon": 3}, {"discount": 0.5}])
def test_one_plan_that_is_not_degenerate_is_enough(bonus, objective):
    # Half of the arms must be taken. If heads pay no more than tails, a plan may split either state.
    arm = np.full((1, 2, 2, 2), 0.5), [[[0, 0], [1 + bonus, 1]]], [[[0, 0], [1, 1]]]
    model = one_budget_model(*arm, budget=("==", 50), counts=[100], start=[[50, 50]], **objective)
    assert wc.diagnose(model)["non_degenerate"].holds is (bonus == 0)


def test_two_budgets_cannot_share_one_split_state():
    text = example("two_steps").source.replace("use 1 of hands", "use 1 of hands  use 2 of feet")
    assert wc.diagnose(wc.parse(text + "budget feet <= 61"))["non_degenerate"].holds is True
    check = wc.diagnose(wc.parse(text + "budget feet <= 60"))["non_degenerate"]
    assert check.holds is False
    assert "'hands', 'feet'" in check.meaning


def coefficient_by_definition(matrices, steps):
    idle = np.linalg.matrix_power(matrices[0], steps)
    laws = [reduce(np.matmul, sequence) for sequence in itertools.product(matrices, repeat=steps)]
    return np.minimum(np.array(laws)[:, :, None], idle).sum(axis=-1).min()


@settings(max_examples=60)
@given(st.integers(0, 10_000), st.floats(0, 1))
def test_the_ergodicity_coefficient_is_as_defined(seed, blend):
    transitions, rewards, uses = nearly_deterministic_arms(seed, 2, 2, 3)
    if blend > 0.3:
        transitions = (transitions + nearly_deterministic_arms(seed + 1, 2, 2, 3)[0]) / 2
    mixing = find_mixing(one_budget_model(transitions, rewards, uses))
    by_steps = [min(coefficient_by_definition(arm, steps) for arm in transitions) for steps in range(1, 7)]
    if mixing.holds:
        assert [*by_steps[: mixing.steps]] == pytest.approx([0] * (mixing.steps - 1) + [mixing.coefficient])
        assert mixing.coefficient > 0
    else:
        assert not any(by_steps)


def test_the_gap_bound_has_the_constants_of_the_theorem_and_covers_the_real_gap():
    # Two states, two actions, two steps, rewards in [0, 1] and a coefficient of 1.
    check = diagnosis("two_steps", share=0.5)["gap_bound"]
    assert check.value == pytest.approx(np.sqrt(2) / 2 * 2 / np.sqrt(100) + 2 * 2 * 2 / 100)
    result = wc.simulate(example("two_steps", share=0.5), "lp_update", runs=50, jobs=1)
    assert 0 < result.bound - result.mean < check.value


def test_an_arm_that_is_multichain_off_the_plan_is_pointed_out():
    assert "keeps to rest, though, an arm of class bandit is" in diagnosis("multichain")["unichain"].meaning
    assert "multichain" not in diagnosis("no_attractor")["unichain"].meaning


def test_a_bound_out_of_reach_is_pointed_out():
    model = wc.parse(OUT_OF_REACH)
    assert wc.solve(model).bound == pytest.approx(1)
    checks = wc.diagnose(model)
    assert (checks["unichain"].holds, checks["unichain"].value) == (False, 2)
    assert "out of reach" in checks["unichain"].meaning
    assert checks["global_attractor"].holds is False


def test_the_fixed_point_of_the_greedy_index_policy():
    followed = diagnosis("effort_levels").paths["greedy_index"]
    assert followed.fixed_point == pytest.approx([0.3801, 0.4126, 0.2073], abs=5e-5)
    assert followed.rewards == pytest.approx(5.044771635)
    assert list(followed.paths[0, 0]) == [1, 0, 0]
    assert followed.paths.sum(axis=2) == pytest.approx(1)


def test_the_fluid_path_is_what_very_many_arms_do():
    followed = diagnosis("no_attractor").paths["whittle"]
    result = wc.simulate(
        example("no_attractor", arms=10**9), "whittle", steps=100, warmup=200, runs=1, jobs=1
    )
    assert followed.ending == "cycles"
    assert followed.rewards[0] == pytest.approx(result.mean, rel=1e-3)


def test_different_arms_settle_too():
    checks = wc.diagnose(one_budget_model(*random_arms(0, 50, 2, 3, spread=3), budget=("<=", 10)))
    assert all(check.holds for check in checks.checks)


def test_what_is_too_large_is_left_undecided_with_the_reason(monkeypatch):
    monkeypatch.setenv("RMABC_MAX_DIAGNOSIS_VARIABLES", "2")
    checks = wc.diagnose(example("no_attractor"))
    assert [check.name for check in checks.checks if check.holds is not None] == ["ergodic", "indexable"]
    assert "RMABC_MAX_DIAGNOSIS_VARIABLES" in checks["unichain"].meaning


@settings(max_examples=25)
@given(random_models())
def test_any_model_gets_a_diagnosis_that_is_valid_json(model):
    try:
        rows = wc.diagnose(model).rows()
    except InfeasibleError:
        with pytest.raises(InfeasibleError):
            wc.solve(model)
    else:
        assert json.loads(json.dumps(rows, allow_nan=False)) == rows


@pytest.mark.parametrize("name", example_names())
def test_the_command_answers_every_check_on_every_example(name, capsys):
    assert main(["diagnose", name, "--json"]) == 0
    checks = json.loads(capsys.readouterr().out)["checks"]
    required = {"non_degenerate", "ergodic", "unichain", "aperiodic", "indexable", "global_attractor"}
    assert required <= {check["name"] for check in checks}
    assert all(list(check) == ["name", "holds", "value", "meaning"] and check["meaning"] for check in checks)


def test_the_command_warns_that_indices_promise_nothing_under_a_discount(capsys):
    assert main(["diagnose", "four_state"]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "So whittle applies; under a discount it need not tend to the bound" in printed
    assert "unichain - This matters under an average objective" in printed
