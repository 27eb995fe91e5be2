"""The page's numbers, against other routes to them."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wcmdp_dsl as wc
from tests.report.reading import QUICK, number, report, text
from tests.support.models import example
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.report import sample
from wcmdp_dsl.report.answer import make_answer
from wcmdp_dsl.report.curves import budget_curves
from wcmdp_dsl.report.variants import resized
from wcmdp_dsl.report.wording import figure


def shown(value):
    """To four significant digits."""
    return pytest.approx(value, rel=6e-4, abs=1e-9)


@pytest.fixture(scope="module")
def costs(tmp_path_factory):
    return report(
        tmp_path_factory.mktemp("costs"), "maintenance", "--policy", "lp_update", "--seed", "4", *QUICK
    )


def test_the_opening_agrees_with_solve_and_simulate(costs):
    model = example("maintenance")
    own, bound, obvious = costs.cards
    assert bound == [shown(200 * wc.solve(model).bound)]
    for (total, margin), policy in ((own, "lp_update"), (obvious, "myopic")):
        result = wc.simulate(model, policy, steps=20, warmup=10, runs=3, seed=4, jobs=1)
        assert total == shown(200 * result.mean)
        assert 0 <= margin - 200 * result.ci95 < 0.1


def test_a_cost_is_spoken_of_as_a_cost(costs):
    assert "No policy can cost less than 439.5" in costs.opening
    assert "earn" not in costs.opening + text(costs.sections["policies"]) + text(costs.sections["budgets"])
    totals = [number(row["cost"]) for row in costs.table("policies").values()]
    assert totals == sorted(totals)


def test_the_budgets_agree_with_solve(costs):
    table = costs.table("budgets")
    for budget in wc.solve(example("maintenance")).budgets:
        row = {key: number(cell) for key, cell in table[budget.name].items() if key != "budget"}
        assert row["price"] == shown(budget.price)
        assert 0 < row["mean"] <= row["peak"] <= row["limit"] == budget.limit
    now, more = (200 * wc.solve(example("maintenance", crew_hours=hours)).bound for hours in (60, 66))
    assert f"hours by 10% would improve the bound by {now - more:.1f}" in text(costs.sections["budgets"])


def test_a_discounted_price_is_that_of_one_more_unit_at_every_step(tmp_path):
    model = """arm a count 100 { state s in 0..0  start s = 0
      action rest {}  action work { reward 3  use 1 of hands } }
    budget hands <= 10  maximize discounted reward by 0.75
    """
    page = report(tmp_path, model, "--policy", "myopic", "--runs", "2")
    assert number(page.table("budgets")["hands"]["price"]) == shown(3 / (1 - 0.75))
    assert [card[0] for card in page.cards] == [shown(120), shown(120)]
    assert "obvious rule" not in page.opening


def test_an_exact_value_is_given_in_place_of_a_simulated_one(tmp_path):
    page = report(tmp_path, "two_steps", "-D", "arms=2", "-D", "share=0.5", "--policy", "exact")
    # One of the two coins shows heads at first, and at the second step at least one does with chance 3/4.
    assert page.cards[:2] == [[1.75], [1.75]]
    assert "No policy can earn more." in page.opening
    assert number(page.table("policies")["exact (this policy)"]["of bound"]) == 87.5


def test_a_budget_curve_is_the_bound_of_the_model_with_that_limit():
    hours, _ = budget_curves(Relaxation(example("maintenance")))
    expected = [wc.solve(example("maintenance", crew_hours=round(60 * s))).bound for s in hours.shares]
    assert hours.bounds == pytest.approx(expected)
    assert len(expected) == 7


def test_a_budget_of_one_is_tried_at_two():
    (curve,) = budget_curves(Relaxation(example("two_steps", arms=10, share=0.1)))
    assert dict(zip(curve.shares, curve.bounds, strict=True)) == pytest.approx({0: 0, 1: 0.2, 2: 0.4})


def test_a_resized_model_is_the_model_written_for_that_size():
    ours, written = resized(example("screening"), 200), example("screening", applicants=200)
    assert np.array_equal(ours.budgets.upper, written.budgets.upper)
    assert wc.solve(ours).bound == pytest.approx(wc.solve(written).bound)


def test_a_sample_stands_in_for_many_arms_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(sample, "_SAMPLE_VARIABLES", 400)
    monkeypatch.setattr("wcmdp_dsl.report.curves._SIZES", 0)
    model = """arm a for n in 1..400 { state s in 0..1  reward s
      action rest { next s ~ bernoulli(0.2 + 0.3 * s) }
      action help { next s ~ bernoulli(0.5 + n / 800)  use 1 of hands } }
    budget hands <= 0.3 * N  maximize average reward
    """
    page = report(tmp_path, model, "--policy", "whittle")
    assert "a sample of 100," in page.opening
    whole = wc.simulate(wc.parse(model), "whittle", steps=100, warmup=20, runs=4, jobs=1)
    assert page.cards[0][0] == pytest.approx(400 * whole.mean, rel=0.01)
    assert page.cards[1] == [shown(400 * whole.bound)]
    assert number(page.table("budgets")["hands"]["peak"]) == 120


@pytest.mark.parametrize(
    ("own", "obvious", "violations", "words"),
    [
        (0.5, 0.4, 0, "This policy earns 10.00 (25%) more."),
        (0.4, 0.5, 0, "so the obvious rule is the better choice"),
        (0.5, 0.499, 0, "cannot tell the two apart"),
        (0.5, 0.4, 0, "could gain 11.00 (22%) at most"),
        (0.595, 0.4, 0, "level with it"),
        (0.7, 0.4, 0, "lies beyond it"),
        (0.5, 0.4, 3, "3 times: do not use it"),
    ],
)
def test_the_opening_tells_bad_news_too(own, obvious, violations, words):
    model = example("two_steps")
    result = wc.simulate(model, "random", runs=2, jobs=1)
    result = replace(result, mean=own, ci95=0.01, bound=0.6, violations=violations)
    answer = make_answer(model, result, False, replace(result, mean=obvious), paired=False)
    assert words in " ".join(answer.sentences)


def test_luck_beyond_the_bound_does_not_make_the_headline_contradict_itself():
    model = example("two_steps")
    result = replace(wc.simulate(model, "random", runs=2, jobs=1), mean=0.605, ci95=0.01, bound=0.6)
    headline = make_answer(model, result, False, None, paired=False).headline
    assert headline[1] == "No policy can earn more, as far as the simulation can tell."


def test_a_wide_interval_is_not_called_level_with_the_bound():
    model = example("two_steps")
    result = replace(wc.simulate(model, "random", runs=2, jobs=1), mean=0.55, ci95=0.1)
    assert "too rough" in make_answer(model, result, False, None, paired=False).sentences[0]


@given(st.floats(1e-5, 1e12), st.floats(1e-5, 1e12))
def test_a_margin_is_never_rounded_down(margin, total):
    assert number(figure(margin, total, up=True)) >= margin - 1e-8 * max(total, margin)
    assert number(figure(total)) == shown(total)
