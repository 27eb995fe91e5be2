"""What `auto` chooses, and why."""

import numpy as np
import pytest

import wcmdp_dsl as wc
from benchmarks.default_policy.cases import random_model
from tests.support.models import example
from wcmdp_dsl.compiler.horizon import Stall
from wcmdp_dsl.compiler.policies import auto, lp_update
from wcmdp_dsl.errors import emit, warn, warnings_to


@pytest.mark.parametrize(
    ("name", "params", "policy", "reason"),
    [
        ("nonindexable", {"arms": 30}, "exact", "small enough"),
        ("four_state", {"arms": 12}, "exact", "small enough"),
        ("two_steps", {}, "exact", "small enough"),
        ("effort_levels", {"projects": 8}, "exact", "small enough"),
        ("nonindexable", {}, "noise_aware", "noise"),
        ("taxi", {}, "lp_update", "would gain little"),
        ("outreach", {}, "lp_update", "too large"),
        ("effort_levels", {}, "greedy_index", "continuous"),
        ("effort_levels", {"speed": [1, 2, 5]}, "lp_update", "no indices"),
    ],
)
def test_choices(name, params, policy, reason):
    recipe = wc.compile(example(name, **params)).recipe
    assert recipe.policy.name == policy
    assert reason in recipe.policy_reason


def test_it_drops_the_solver_only_where_that_loses_nothing():
    easy = random_model(8, 1000, 8, sparse=False)
    assert wc.compile(easy).recipe.solver is None
    shares = [wc.simulate(easy, p, runs=2).share for p in ("auto", "lp_update")]
    assert shares[0] == pytest.approx(shares[1], abs=1e-4)
    # The priority policies lose 7% here.
    assert wc.compile(example("no_attractor", arms=100_000)).recipe.solver is not None


def test_a_solver_that_was_asked_for_is_used():
    assert wc.compile(random_model(8, 1000, 8, sparse=False), solver="highs").recipe.solver.name == "highs"


def test_it_is_reproducible():
    first, second = (wc.compile(example("nonindexable", arms=200)).recipe for _ in range(2))
    assert first.policy == second.policy
    np.testing.assert_equal(dict(first.tables), dict(second.tables))


def test_any_other_warning_is_passed_on_and_starts_no_race(monkeypatch):
    def noisy(relaxation):
        warn("something else")
        return lp_update.prepare(relaxation, {"horizon": 3})

    monkeypatch.setattr(auto, "_by_structure", noisy)
    monkeypatch.delattr(auto, "race")
    model, problems = example("taxi", fleet=200), []
    with warnings_to(problems.append):
        wc.compile(model)
    assert [problem.message for problem in problems] == ["something else"]


@pytest.mark.parametrize(("terminal", "displaced"), [("none", True), ("bias", False)])
def test_a_warning_of_a_stall_starts_a_race(monkeypatch, terminal, displaced):
    def doubted(relaxation):
        emit(Stall("a stall"))
        return lp_update.prepare(relaxation, {"horizon": 1, "terminal": terminal})

    monkeypatch.setattr(auto, "_by_structure", doubted)
    monkeypatch.setattr(auto, "_RACE_WORK", 6e8)
    problems = []
    with warnings_to(problems.append):
        recipe = wc.compile(example("taxi", fleet=200)).recipe
    assert ("short race" in recipe.policy_reason) == displaced
    assert bool(problems) != displaced
