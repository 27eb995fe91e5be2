from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import wcmdp_dsl as wc
from tests.support.index_arms import one_budget_model, random_arms
from tests.support.models import example, random_models
from wcmdp_dsl.compiler import make_recipe
from wcmdp_dsl.errors import InfeasibleError, NotApplicable
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.model import Menu, Population
from wcmdp_dsl.runtime.ladder import Climb, Ladders
from wcmdp_dsl.runtime.registry import build_policy

RANDOM = np.random.default_rng(0)

REGIONS = """
arm site for region in [0, 1] count 10 {
  state s in 0..2
  action wait { next s ~ uniform(0, 2) }
  action visit { next s ~ uniform(0, 2)  reward s - 0.5  use 1 + region of crews[region] }
}
budget crews[0] <= 3
budget crews[1] >= 16
maximize average reward
"""


@cache
def regions():
    return wc.parse(REGIONS)


def policy_of(model, name):
    return build_policy(model, make_recipe(Relaxation(model), name))


def decide(model, name, counts):
    return policy_of(model, name).act(Population.from_counts(np.array(counts)), 0, RANDOM).tolist()


def random_population(model, random):
    by_batch = [random.multinomial(b.counts, random.dirichlet(np.ones(len(b.states)))) for b in model.batches]
    return Population.from_counts(model.join(by_batch))


@settings(max_examples=60)
@given(st.integers(0, 10_000))
def test_climbing_solves_the_one_step_program(seed):
    random = np.random.default_rng(seed)
    model = regions()
    budgets, counts = random.integers(2, size=6), random.integers(1, 9, size=6)
    uses, values = random.integers(-1, 4, (6, 4)) * 1.0, random.integers(-3, 6, (6, 4)) * 1.0
    values[:, 1:][random.random((6, 3)) < 0.3] = -np.inf
    lower = random.integers(-10, 25, size=2) * 1.0
    upper = lower + random.choice([0, 5, 100], 2)

    ladders = Ladders.of_values(model, budgets, uses, values)
    decision, fits = Climb(ladders, lower / model.largest_uses, upper / model.largest_uses).decide(counts)

    allowed = np.isfinite(values).ravel()
    use_rows = np.array([(uses * (budgets == budget)[:, None]).ravel()[allowed] for budget in (0, 1)])
    each_arm_acts = np.kron(np.eye(6), np.ones(4))[:, allowed]
    gains = values.ravel()[allowed]
    best = linprog(-gains, [*use_rows, *-use_rows], [*upper, *-lower], each_arm_acts, counts)
    assert fits == best.success
    if fits:
        taken = decision.ravel()[allowed]
        assert gains @ taken == pytest.approx(-best.fun)
        assert each_arm_acts @ taken == pytest.approx(counts)
        assert np.clip(use_rows @ taken, lower, upper) == pytest.approx(use_rows @ taken)


@pytest.mark.parametrize(
    ("budget", "pulled"),
    [("== 40", [10, 20, 10]), ("<= 40", [10, 20, 0]), ("<= 15", [10, 5, 0]), (">= 15", [10, 20, 0])],
)
def test_whittle_pulls_by_index_and_below_zero_only_if_it_must(budget, pulled):
    model = wc.parse(example("no_attractor").source.replace("== 0.4 * N", budget))
    assert [row[1] for row in decide(model, "whittle", [10, 20, 70])] == pulled


def test_the_limits_of_one_menu_do_not_carry_over_to_the_next():
    model = example("no_attractor")
    policy, menu = policy_of(model, "whittle"), Menu(model, Population.from_counts(np.array([10, 20, 70])))
    assert policy.decide(menu, RANDOM)[:, 1].sum() == 40
    menu.lower = menu.upper = np.array([15.0])
    assert policy.decide(menu, RANDOM)[:, 1].sum() == 15


def test_greedy_index_raises_levels_in_the_order_of_their_indices():
    # Of 500 units: 3→1 and 2→1 take 250, 3→2 takes 150, and 1→1 gets the last 100.
    decision = decide(example("effort_levels"), "greedy_index", [150, 100, 150])
    assert decision == [[50, 100, 0], [0, 100, 0], [0, 0, 150]]


def test_each_class_may_have_a_budget_of_its_own():
    decision = decide(regions(), "whittle", [4, 4, 2, 4, 4, 2])
    assert [row[1] for row in decision] == [0, 1, 2, 2, 4, 2]


def test_an_action_that_is_free_and_worse_is_never_taken():
    model = wc.parse(REGIONS.replace("1 + region", "s * (1 + region)").replace(">= 16", "<= 99"))
    assert [row[1] for row in decide(model, "whittle", [8, 1, 1, 4, 4, 2])] == [0, 1, 1, 0, 4, 2]


def test_different_arms_are_pulled_in_the_order_of_their_own_indices():
    model = one_budget_model(*random_arms(0, 200, 2, 4, spread=3), budget=("==", 60))
    indices = np.reshape([row["index"] for row in wc.index(model).rows()], (200, 4))
    states = RANDOM.integers(4, size=200)
    actions = wc.compile(model, "whittle").act_indices(states)
    assert set(np.flatnonzero(actions)) == set(np.argsort(-indices[np.arange(200), states])[:60])


def test_a_budget_that_cannot_be_kept_now_is_an_error():
    model = wc.parse(example("no_attractor").source.replace("action pull {", "action pull when s != 1 {"))
    with pytest.raises(InfeasibleError, match="pulls"):
        decide(model, "lp_priority", [10, 80, 10])


@pytest.mark.parametrize(
    "name",
    ["nonindexable", "conveyor", "mixed", "four_state", "slow_and_steady", "two_steps", "effort_levels"],
)
def test_lp_priority_is_lp_update_with_a_horizon_of_one_up_to_ties(name):
    model, random = example(name), np.random.default_rng(1)
    priority, update = (policy_of(model, policy) for policy in ("lp_priority", "lp_update(horizon=1)"))
    for step in [0, 1] * 10:
        population = random_population(model, random)
        values = priority.recipe.guide.action_values(Menu(model, population, step))
        worths = [(policy.act(population, step, random) * values).sum() for policy in (priority, update)]
        assert worths[0] == pytest.approx(worths[1], rel=1e-9, abs=1e-7)


@pytest.mark.parametrize("name", ["taxi", "maintenance", "outreach", "screening"])
def test_with_several_budgets_lp_priority_comes_near_the_bound(name):
    effort = {} if name == "screening" else {"steps": 100, "warmup": 50}
    result = wc.simulate(example(name), "lp_priority", runs=2, jobs=1, **effort)
    assert result.violations == 0
    assert result.mean == pytest.approx(result.bound, rel=0.03)


@settings(max_examples=40)
@given(random_models(), st.booleans())
def test_priorities_keep_every_budget_that_can_be_kept(model, one_budget):
    if one_budget:
        ends = {end: getattr(model.budgets, end)[:, :1] for end in ("lower", "upper")}
        model = replace(
            model,
            batches=tuple(replace(batch, uses=batch.uses[:1]) for batch in model.batches),
            budgets=replace(model.budgets, names=model.budgets.names[:1], **ends),
        )
    relaxation, random = Relaxation(model), np.random.default_rng(0)
    for name in ("greedy_index", "lp_priority"):
        try:
            policy, exact = (
                build_policy(model, make_recipe(relaxation, p)) for p in (name, "milp_update(horizon=1)")
            )
        except (NotApplicable, InfeasibleError):
            continue
        population = random_population(model, random)
        try:
            decision = policy.act(population, 0, random)
        except InfeasibleError:
            with pytest.raises(InfeasibleError):
                exact.act(population, 0, random)
        else:
            assert Menu(model, population).keeps_budgets(decision)


@pytest.mark.parametrize(
    ("name", "policy", "reason", "instead"),
    [
        ("nonindexable", "whittle", "s = 2", "lp_priority"),
        ("taxi", "greedy_index", "one resource", "lp_priority"),
        ("two_steps", "whittle", "not for a total", "lp_priority"),
        ("effort_levels", "whittle", "two actions", "greedy_index"),
    ],
)
def test_a_refusal_says_why_and_names_a_policy_that_applies(name, policy, reason, instead):
    with pytest.raises(NotApplicable, match=f"(?s){reason}.*{instead}"):
        wc.compile(example(name), policy)
    assert policy_of(example(name), instead).recipe.policy.name == instead


@pytest.mark.parametrize(
    ("name", "policy"),
    [
        ("conveyor", "whittle"),
        ("effort_levels", "greedy_index"),
        ("taxi", "lp_priority"),
        ("two_steps", "lp_priority"),
    ],
)
def test_a_saved_controller_needs_no_solver_and_decides_the_same(name, policy, tmp_path):
    model = example(name)
    controller = wc.compile(model, policy)
    controller.save(tmp_path / "saved")
    states = RANDOM.integers(len(model.batches[0].states), size=model.arms)
    loaded = wc.load_controller(tmp_path / "saved")
    assert np.array_equal(loaded.act_indices(states, t=0), controller.act_indices(states, t=0))
    assert "highspy" not in (tmp_path / "saved" / "requirements.txt").read_text()


@pytest.mark.parametrize("policy", ["whittle", "lp_priority"])
@pytest.mark.parametrize(("arms", "share"), [(20, 0.939), (100, 0.932), (1000, 0.922)])
def test_without_an_attractor_more_arms_do_not_help(policy, arms, share):
    result = wc.simulate(example("no_attractor", arms=arms), policy, steps=600, warmup=100, runs=3, jobs=1)
    assert result.share == pytest.approx(share, abs=0.006)


@pytest.mark.parametrize(
    ("name", "arms", "policy", "share"),
    [
        ("conveyor", 1000, "lp_priority", 0),
        ("periodic", 100, "whittle", 0.5),
        ("periodic", 100, "lp_priority", 0.5),
        ("multichain", 2000, "whittle", 0.99),
    ],
)
def test_the_counterexamples_end_as_published(name, arms, policy, share):
    result = wc.simulate(example(name, arms=arms), policy, steps=600, warmup=1000, runs=1, jobs=1)
    assert result.share == pytest.approx(share, abs=0.01)


@pytest.mark.parametrize(("arms", "share"), [(120, 0.64), (1200, 0.71)])
def test_whittle_loses_a_quarter_of_the_bound_on_four_state(arms, share):
    result = wc.simulate(example("four_state", arms=arms), "whittle", runs=150, jobs=1)
    assert result.share == pytest.approx(share, abs=0.025)
