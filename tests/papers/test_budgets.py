"""No policy breaks a budget, on the examples or on random models."""

from contextlib import suppress
from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given, settings

import wcmdp_dsl as wc
from tests.policies.test_budgets_hold import options_of_arms, within
from tests.support.models import example, random_models
from wcmdp_dsl.api.examples import example_names
from wcmdp_dsl.compiler.registry import BUILT_IN
from wcmdp_dsl.errors import InfeasibleError, NotApplicable

FOLLOWERS = [
    "lp_update(horizon=4, update=selective)",
    "occupation_measure",
    "align_steer",
    "fluid_balance",
    "id",
    "ftva",
    "ftva(ties=id)",
]
QUICK = {
    "lp_update": "lp_update(horizon=2)",
    "milp_update": "milp_update(horizon=1)",
    "noise_aware": "noise_aware(horizon=2, samples=8)",
}
# `auto` and `tuned` compile to one of the others.
EVERY = list(dict.fromkeys([*(QUICK.get(name, name) for name in BUILT_IN[2:]), *FOLLOWERS]))
SMALL = {
    "taxi": {"fleet": 13},
    "screening": {"applicants": 20, "rounds": 3, "max_questions": 4},
    "effort_levels": {"projects": 8},
    "effort_levels_scaled": {"projects": 8},
    "maintenance": {"machines": 12, "crew_hours": 5, "spares": 1},
    "outreach": {},
}


@pytest.mark.parametrize("name", example_names())
def test_every_policy_keeps_the_budgets_of_an_example_or_names_one_that_does(name, monkeypatch):
    monkeypatch.setenv("RMABC_MAX_EXACT_WORK", "1e7")
    model = example(name, **SMALL.get(name, {"arms": 10}))
    steps = model.objective.horizon or (8 if model.clock_rate is None else 0.3)
    comparison = wc.compare(model, EVERY, steps=steps, warmup=0, runs=1, jobs=1)
    assert [result.policy for result in comparison.results if result.violations] == []
    ran = {result.policy.partition("(")[0] for result in comparison.results}
    assert {"lp_update", "occupation_measure", "fluid_balance", "id"} <= ran
    for policy, reason in comparison.skipped:
        assert any(other in reason.partition("; ")[2] for other in ran), (policy, reason)


@settings(max_examples=20)
@given(random_models())
def test_a_decision_is_feasible_or_none_exists(model):
    controllers, random = [], np.random.default_rng(0)
    try:
        for policy in FOLLOWERS:
            with suppress(NotApplicable):
                controllers.append(wc.compile(model, policy))
    except InfeasibleError:
        assume(False)
    assert len(controllers) >= len(FOLLOWERS) - 1
    for step in range(model.objective.horizon or 3):
        states, options = zip(*options_of_arms(model, random, step), strict=True)
        for controller in controllers:
            try:
                actions = controller.act_indices(states, t=step)
            except InfeasibleError:
                assert not any(within(model, step, uses) for uses in product(*(o.values() for o in options)))
            else:
                assert within(
                    model, step, [own[action] for own, action in zip(options, actions, strict=True)]
                )


def test_a_billion_arms_queue_in_lots_and_still_meet_an_equality():
    result = wc.simulate(
        example("no_attractor", arms=10**9), "occupation_measure", steps=10, warmup=40, runs=1, jobs=1
    )
    assert result.violations == 0
    assert result.share == pytest.approx(1, abs=0.001)


def test_align_steer_completes_its_decision_by_a_program_under_other_budgets():
    model = wc.parse("""
        arm a count 1_000_000 {
          state s in 0..2
          action level for k in 0..2 {
            next s ~ {min(s + 1, 2): 0.2 + 0.3 * k, 0: 0.8 - 0.3 * k}
            reward s ^ 2 - k
            use k of effort
            use if k == 0 then 1 else 0 of rests
          }
        }
        budget effort == 0.8 * N  budget rests >= 0.55 * N  maximize average reward""")
    result = wc.simulate(model, "align_steer", steps=20, warmup=100, runs=1, jobs=1)
    assert (result.violations, result.solves > 0) == (0, True)
    assert result.share == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("policy", ["id", "ftva"])
def test_too_many_arms_to_follow_are_refused(policy):
    with pytest.raises(NotApplicable, match=r"(?s)1,000,000,000 arms.*occupation_measure applies"):
        wc.compile(example("no_attractor", arms=10**9), policy)


ARM = """
arm {name} count {count} {{
  state s in 0..2  start s = 0
  action rest {{ next s ~ {{0: 0.5, s: 0.5}}  reward s }}
  action lift {when} {{ next s ~ {{min(s + 1, 2): 0.8, s: 0.2}}  {use} }}
}}"""


def arm(name="a", count=30, when="", use="use 1 of hands"):
    return ARM.format(name=name, count=count, when=when, use=use)


@pytest.mark.parametrize(
    "text",
    [
        arm(use="") + "maximize average reward",
        arm(use="") + arm("b", use="") + "maximize total reward over 3 steps",
        arm(count=1) + "budget hands <= 1  maximize average reward",
        arm() + "budget hands <= 0  maximize average reward",
        arm() + "budget hands == N  maximize discounted reward by 0.5",
        arm() + arm("b", count=0) + "budget hands <= 9  maximize average reward",
        arm(when="when t % 3 != 1") + "budget hands <= 5 + 4 * (t % 2)  maximize discounted reward by 0.3",
    ],
    ids=["no budget", "two kinds", "one arm", "nothing to use", "all must act", "empty class", "reads t"],
)
def test_models_at_the_edges(text):
    model = wc.parse(text)
    comparison = wc.compare(model, FOLLOWERS, steps=model.objective.horizon or 25, warmup=0, runs=1, jobs=1)
    assert {skipped.policy for skipped in comparison.skipped} <= {"align_steer"}
    assert not any(result.violations for result in comparison.results)
