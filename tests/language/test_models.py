"""The top level: params, classes, budgets and objectives."""

import pytest

import wcmdp_dsl as wc
from tests.language.building import model, refusal, total_use
from wcmdp_dsl import language
from wcmdp_dsl.language import Definition

PLAIN = "state x in 0..0 action w { reward 1 }"
USING = "state x in 0..0 action w {} action v { reward 1 use 1 of r }"


def test_the_name_is_the_files_stem_unless_it_is_stated(tmp_path):
    path = tmp_path / "fleet.wc"
    for first_line, name in (("", "fleet"), ("model cabs", "cabs")):
        path.write_text(f"{first_line} arm a {{ {PLAIN} }} maximize average reward")
        assert language.load(path).name == name


@pytest.mark.parametrize("given", [5, 5.0, Definition("2 + 3"), Definition("first + 4")])
def test_later_params_follow_one_that_is_replaced(given):
    before = "param first = 1 param n = 1 / 0 param m = 2 * n"
    assert model(PLAIN, "count m", before, params={"n": given}).arms == 10


def test_text_and_lists_replace_params():
    parts = (
        PLAIN,
        'for k in sizes count if kind == "big" then k else 1',
        'param kind = "a" param sizes = []',
    )
    assert model(*parts, params={"kind": Definition("big"), "sizes": Definition("[2, 3]")}).arms == 5
    assert model(*parts, params={"kind": "big", "sizes": (2, 4)}).arms == 6


def test_a_faulty_replacement_is_named():
    parts = (PLAIN, "count size", "param size = 1 param other = 2")
    unknown = str(refusal(model, *parts, params={"siz": 1}))
    assert "size, other" in unknown and "did you mean 'size'" in unknown
    assert "-D size:1:" in str(refusal(model, *parts, params={"size": Definition("1 +")}))
    assert "finite" in refusal(model, *parts, params={"size": float("nan")}).message


def test_classes_keep_their_order_though_their_states_and_actions_differ():
    other = "arm b count 0.1 * 30 { state y in {on} action w { use 1 of r } } budget r <= N"
    made = model("state x in 0..k % 2 action w for q in 0..k % 2 {}", "for k in 1..3 count k", after=other)
    classes = {
        int(order): (batch.class_name(k), int(batch.counts[k]), len(batch.states), len(batch.actions))
        for batch in made.batches
        for k, order in enumerate(batch.order)
    }
    assert classes == {0: ("a[1]", 1, 2, 2), 1: ("a[2]", 2, 1, 1), 2: ("a[3]", 3, 2, 2), 3: ("b", 3, 1, 1)}
    assert made.budgets.upper.item() == made.arms == 9


@pytest.mark.parametrize(
    ("budget", "use", "described", "notes"),
    [
        ("<= 12.5", 1, "r <= 12", 0),
        (">= 12.5", 1, "r >= 13", 0),
        ("== 12.5", 1, "r == 12", 1),
        ("<= 0.29 * N", 1, "r <= 29", 0),
        (">= 0.07 * N", 1, "r >= 7", 0),
        ("<= 12.5", 1.5, "r <= 12.5", 0),
        ("<= 20 budget r >= 10", 1, "r <= 20 and >= 10", 0),
    ],
)
def test_limits_on_whole_uses_are_rounded(budget, use, described, notes):
    made = model(USING.replace("use 1", f"use {use}"), "count 100", after=f"budget r {budget}")
    assert made.budgets.describe(0) == described
    assert [problem.severity for problem in made.warnings] == ["note"] * notes


def test_a_family_of_budgets_may_have_an_unused_member():
    body = "state x in 1..2 start x ~ uniform(1, 2) action w {} action v { reward 1 use 3 of r[x] }"
    made = model(body, "count 10", after="budget r[j] <= 3 * j for j in 0..2")
    assert made.budgets.names == ("r[0]", "r[1]", "r[2]") and not made.warnings
    assert total_use(made.batches[0], 3)[:, 0, 1].tolist() == [[0, 0], [3, 0], [0, 3]]


@pytest.mark.parametrize(
    ("goal", "extra", "bound"),
    [
        ("maximize average reward", "", 0.3),
        ("minimize average cost", "", -0.3),
        ("maximise total reward over 4 steps", "reward t terminal 100", 4 * 0.3 + 6 + 100),
        ("minimise total cost over 4 steps", "cost t terminal 100", -4 * 0.3 + 6 + 100),
        ("maximize discounted reward by 0.5", "", 0.3 / 0.5),
        ("maximize discounted reward by 0.5", "reward t", 0.3 / 0.5 + 0.5 / 0.5**2),
        ("minimize discounted cost by 0.75", "cost 1", 0.7 / 0.25),
        ("time continuous maximize average reward", "", 0.3),
    ],
)
def test_objectives_against_closed_forms(goal, extra, bound):
    made = model(f"{USING} start x = 0 {extra}", "count 10", after="budget r <= 3", goal=goal)
    assert wc.solve(made, solver="highs").bound == pytest.approx(bound, abs=1e-7)


def test_the_policy_and_the_solver_are_defaults():
    defaults = "param h = 2 policy lp_update(horizon = 2 * h, terminal = none) solver pyomo:highs"
    made = model(USING, "count 10", after=f"budget r <= 3 {defaults}")
    assert (str(made.policy), str(made.solver)) == ("lp_update(horizon=4, terminal=none)", "pyomo:highs")
    assert wc.solve(made, solver="highs").solver == "highs"


def test_models_arms_actions_and_resources_have_namespaces_of_their_own():
    text = "model a param a = 2 arm a count a { state x in 0..0 action a { use a of a } } budget a <= 2 * a"
    assert language.parse(f"{text} maximize average reward").budgets.describe(0) == "a <= 4"


@pytest.mark.parametrize(
    "body",
    [
        "let k = 1",
        "state k in 0..1",
        "action v for k in 0..1 {}",
        "action v { draw x ~ poisson(1) }",
        "reward [x for x in 0..0]",
    ],
)
def test_no_name_shadows_another(body):
    assert "already the name" in refusal(model, f"{PLAIN} {body}", before="param k = 1").message


def test_independent_errors_come_in_one_run_and_their_consequences_do_not():
    text = """param p = 1 / 0
        param q = p + 1
        arm a count 5 {
          state x in 0..2
          action v { next x = x + 1
                     reward q + typo }
          action w { next x ~ {0: 0.5, 1: 0.3}
                     cost typo
                     use 1 of crew }
        }
        arm b { state y in 2..0  action w { reward y } }
        budget crews <= 1
        maximize average reward"""
    assert [problem.place.line for problem in refusal(language.parse, text).problems] == [1, 5, 6, 7, 9, 11]


def test_syntax_errors_come_in_one_run():
    text = """param p = 1,5
        arm a count 5 {
          state x = 0..2
          action v { reward 1 }
          action w {
            next x = min(x + 1, 2
            reward x ** 2
          }
        }
        budget crews < 1
        maximize average reward"""
    assert [problem.place.line for problem in refusal(language.parse, text).problems] == [1, 3, 6, 7, 10]
