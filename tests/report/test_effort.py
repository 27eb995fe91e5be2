"""How much a report simulates."""

import numpy as np
import pytest

import wcmdp_dsl as wc
from tests.report.reading import report
from wcmdp_dsl.analysis.settling import Settling
from wcmdp_dsl.choices import Choice
from wcmdp_dsl.compiler import make_recipe
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.report import effort, trace
from wcmdp_dsl.simulation import Effort

_WEARS_OUT = """
arm machine count 10 {{
  state worn in 0..1
  cost worn
  action run {{ next worn ~ {{1: {chance}, worn: 1 - {chance}}} }}
}}
minimize average cost
"""


def prepared(chance):
    relaxation = Relaxation(wc.parse(_WEARS_OUT.format(chance=chance)))
    return relaxation, make_recipe(relaxation, Choice("random"))


def test_the_shift_is_that_of_the_closed_form():
    settling = Settling(prepared(0.02)[0], steps=50)
    shifts = 0.98 ** np.arange(400) * (1 - 0.98**50) / (0.02 * 50)
    assert settling.shift(30) == pytest.approx(shifts[30])
    assert settling.warmup == np.argmax(shifts <= 0.01)


def test_only_slow_arms_get_a_longer_warmup():
    assert effort.with_enough_warmup(*prepared(0.5), Effort()) == (Effort(), "")
    longer, caution = effort.with_enough_warmup(*prepared(0.01), Effort())
    assert 0.99**longer.warmup * (1 - 0.99**200) / 2 == pytest.approx(0.01, rel=0.02)
    assert not caution


def test_a_warmup_that_cannot_be_afforded_is_named(monkeypatch):
    monkeypatch.setattr(effort, "AFFORDABLE_WORK", 1e6)
    asked, caution = effort.with_enough_warmup(*prepared(0.01), Effort())
    assert asked.warmup == 100
    assert "by about 16%; --warmup 375 would" in caution


def test_the_users_warmup_is_kept_and_the_opening_says_that_it_is_short(tmp_path):
    options = ("--policy", "myopic", "--steps", "2", "--warmup", "1", "--runs", "2")
    page = report(tmp_path, _WEARS_OUT.format(chance=0.1).replace("count 10", "count 1"), *options)
    assert "Take care: the arms are slow to forget their start" in page.opening


@pytest.mark.parametrize(("work", "runs"), [(1e10, 10), (1.0, 1)])
def test_a_dear_policy_is_followed_through_one_run(monkeypatch, work, runs):
    monkeypatch.setattr(trace, "AFFORDABLE_WORK", work)
    relaxation, recipe = prepared(0.5)
    followed = trace.follow(relaxation.model, recipe, Effort(3, 0, 2))
    assert followed.taken[0].sum() == runs * 3 * 10
