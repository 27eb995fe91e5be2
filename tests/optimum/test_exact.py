"""`exact` beside published optima, closed forms and dynamic programming on the individual arms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binom

import wcmdp_dsl as wc
from benchmarks.default_policy.measures import exact_value
from tests.optimum.brute_force import brute_force, tiny_model
from tests.support.models import example
from wcmdp_dsl import limits
from wcmdp_dsl.analysis.exact import find_optimum
from wcmdp_dsl.analysis.exact.all_counts import AllCounts
from wcmdp_dsl.analysis.exact.reachable import Reachable
from wcmdp_dsl.analysis.exact.stage import Work
from wcmdp_dsl.errors import InfeasibleError, NotApplicable


@pytest.mark.parametrize(
    ("name", "arms", "optimum"),
    [
        ("nonindexable", 10, 0.3324155),
        ("nonindexable", 20, 0.3359613),
        ("nonindexable", 30, 0.3375786),
        ("no_attractor", 10, 0.1156163),
        ("no_attractor", 20, 0.1189607),
        ("no_attractor", 30, 0.1202639),
        ("four_state", 12, 0.0234406),
    ],
)
def test_reference_optima(name, arms, optimum):
    certificate = wc.compile(example(name, arms=arms), "exact").recipe.certificate
    assert certificate.value == pytest.approx(optimum, abs=6e-8)
    assert certificate.ci95 == certificate.possible_gain == 0


def test_two_steps_has_a_closed_form():
    heads = np.arange(101)
    second_step = binom.pmf(heads, 100, 0.5) @ np.minimum(heads, 50)
    value = wc.compile(example("two_steps", share=0.5), "exact").recipe.certificate.value
    assert value == pytest.approx((50 + second_step) / 100, abs=1e-12)


@pytest.mark.parametrize("criterion", ["average", "total", "discounted", "continuous"])
def test_both_spaces_agree_with_brute_force(criterion):
    """The models have classes, `when`, `==`, `>=`, negative uses, changing steps and terminal values."""
    solved = refused = 0
    for seed in range(16):
        model = tiny_model(seed, criterion)
        expected = brute_force(model)
        for kind in (Reachable,) if criterion == "continuous" else (Reachable, AllCounts):
            if np.isinf(expected):
                refused += 1
                with pytest.raises(NotApplicable, match="sure to keep the budgets"):
                    find_optimum(kind(model, Work(1e10)))
            else:
                solved += 1
                assert find_optimum(kind(model, Work(1e10))).value == pytest.approx(expected, abs=1e-6), seed
    assert solved > refused > 0


@pytest.mark.parametrize("criterion", ["average", "total", "discounted"])
def test_the_controller_earns_the_optimum_and_lp_update_no_more(criterion):
    models = [tiny_model(seed, criterion) for seed in range(24, 32)]
    models = [(model, optimum) for model in models if np.isfinite(optimum := brute_force(model))]
    assert len(models) > 2
    for model, optimum in models:
        assert exact_value(model, wc.compile(model, "exact").recipe) == pytest.approx(optimum, abs=1e-6)
    model, optimum = models[0]
    assert exact_value(model, wc.compile(model, "lp_update(horizon=2)").recipe) <= optimum + 1e-6


@pytest.mark.parametrize(
    ("name", "params", "effort"),
    [
        ("maintenance", {"machines": 4, "crew_hours": 4, "spares": 1}, {"steps": 1500, "runs": 6}),
        ("effort_levels", {"projects": 8}, {"steps": 100, "warmup": 5, "runs": 6}),
        ("slow_and_steady", {"arms": 10}, {"runs": 60}),
    ],
)
def test_the_simulator_finds_the_computed_value(name, params, effort):
    controller = wc.compile(example(name, **params), "exact")
    result = wc.simulate(controller, jobs=1, **effort)
    assert result.violations == 0
    assert abs(result.mean - controller.recipe.certificate.value) <= 1.5 * result.ci95 < 0.05 * result.mean


def test_the_optimum_follows_the_scale_of_the_rewards():
    model = example("nonindexable", arms=10)
    for scale in (1e-9, 1e9):
        scaled = replace(model, batches=tuple(replace(b, rewards=b.rewards * scale) for b in model.batches))
        assert wc.compile(scaled, "exact").recipe.certificate.value / scale == pytest.approx(
            0.3324155, abs=6e-8
        )


def test_counts_that_the_start_cannot_reach_still_get_a_decision():
    controller = wc.compile(example("slow_and_steady", arms=20), "exact")
    assert len(controller.recipe.tables["keys"]) < 53_130
    assert controller.act_indices(np.full(20, 2), t=0).sum() == 18


@pytest.mark.parametrize(
    ("name", "params", "size"),
    [
        ("nonindexable", {"arms": 1000}, "501,501"),
        ("taxi", {"fleet": 1_000_000}, r"about 10\^38"),
        ("outreach", {}, r"about 10\^60"),
        ("screening", {}, r"about 10\^173"),
    ],
)
def test_a_large_model_is_refused_with_its_size(name, params, size):
    with pytest.raises(NotApplicable, match=f"too large for exact.* {size} possible counts") as refusal:
        wc.compile(example(name, **params), "exact")
    assert "use auto" in str(refusal.value)


def test_the_limit_on_work_can_be_set(monkeypatch):
    monkeypatch.setenv(limits.EXACT_WORK.variable, "1000")
    model = example("nonindexable", arms=10)
    with pytest.raises(NotApplicable, match=limits.EXACT_WORK.variable):
        wc.compile(model, "exact")
    assert wc.compile(model).recipe.policy.name != "exact"


def test_budgets_that_no_plan_keeps_are_named():
    text = (
        "arm a count 2 { state s in 0..1  action go { use 1 of r } }  budget r <= 1  maximize average reward"
    )
    with pytest.raises(InfeasibleError, match="r <= 1"):
        wc.compile(wc.parse(text), "exact")
