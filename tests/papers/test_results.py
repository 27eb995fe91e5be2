"""The papers' successes and failures. Expected shares come from closed forms or from a separate program.

The failures of `whittle` and `lp_priority` are in tests/indices, and `greedy_index` in tests/continuous.
"""

import numpy as np
import pytest
from scipy.stats import binom

import wcmdp_dsl as wc
from tests.support.models import example

WARMUPS = {"taxi": 150, "nonindexable": 30, "no_attractor": 50, "multichain": 1000, "periodic": 200}


def settled_share(name, policy, arms, steps=300):
    model = example(name, **{"fleet" if name == "taxi" else "arms": arms})
    # Three runs are the fewest that show whether luck is worth taking off.
    runs = 1 if name in ("multichain", "periodic") else 3
    result = wc.simulate(model, policy, steps=steps, warmup=WARMUPS[name], runs=runs, jobs=1)
    assert result.violations == 0
    return result.share


@pytest.mark.parametrize(
    ("name", "arms", "policy", "share", "within"),
    [
        ("taxi", 1000, "align_steer", 0.936, 0.008),
        ("taxi", 100_000, "align_steer", 0.994, 0.001),
        ("nonindexable", 2000, "align_steer", 0.995, 0.002),
        ("nonindexable", 2000, "id", 0.996, 0.002),
        ("nonindexable", 2000, "ftva", 0.996, 0.002),
        ("no_attractor", 2000, "align_steer", 0.989, 0.002),
        ("no_attractor", 2000, "id", 0.992, 0.002),
        ("no_attractor", 2000, "ftva", 0.990, 0.002),
        ("multichain", 2000, "align_steer", 0.954, 0.008),
        ("multichain", 2000, "id", 0.985, 0.004),
        ("multichain", 2000, "ftva", 0.980, 0.004),
        ("periodic", 2000, "align_steer", 0.999, 0.001),
        # Hong, Xie, Chen and Wang's own runs of FTVA.
        ("no_attractor", 100, "ftva", 0.955, 0.006),
        ("no_attractor", 1000, "ftva", 0.985, 0.003),
        # Goldsztajn and Avrachenkov's counterexamples.
        ("periodic", 200, "id", 0.5, 1e-9),
        ("periodic", 200, "ftva(ties=id)", 0.5, 0.005),
        ("multichain", 2000, "ftva(ties=id)", 0.01, 0.005),
    ],
)
def test_shares_of_the_bound(name, arms, policy, share, within):
    assert settled_share(name, policy, arms) == pytest.approx(share, abs=within)


@pytest.mark.parametrize("name", WARMUPS)
def test_align_steer_tends_to_the_bound(name):
    assert settled_share(name, "align_steer", 10**7, steps=30) == pytest.approx(1, abs=0.0015)


def test_on_periodic_ftva_reaches_the_bound_if_most_twins_start_out_of_step():
    # Only then is an arm without its twin ever overruled, which is its one way to rejoin it.
    controller, outcomes = wc.compile(example("periodic", arms=40), "ftva"), set()
    for seed in range(6):
        controller.reset(seed)
        states = np.zeros(40, dtype=int)
        for step in range(100):
            pulled = controller.act_indices(states) == 1
            if step == 0:
                out_of_step = np.sum(controller.policy.memory["twins"] == 0)
            earned = np.mean(states == pulled)
            states = np.where(pulled, np.where(states == 0, 2, 0), (states + 1) % 3)
        assert earned > 0.8 if out_of_step > 20 else earned <= 0.5
        outcomes.add(out_of_step > 20)
    assert outcomes == {True, False}


def test_fluid_balance_beats_whittle_by_about_30_percent_on_four_state():
    balance, whittle = wc.compare(
        example("four_state"), ["fluid_balance", "whittle"], runs=60, jobs=1
    ).results
    assert balance.share == pytest.approx(0.939, abs=0.012)
    assert balance.mean / whittle.mean == pytest.approx(1.32, abs=0.04)


def test_fluid_balance_is_optimal_on_slow_and_steady():
    """Its first two decisions fix its value, which is then that of dynamic programming."""
    model = example("slow_and_steady", arms=10)
    controller = wc.compile(model, "fluid_balance")
    toward_steady, pre_steady, steady, end = 0, 2, 3, 5
    assert model.start.dense(6).tolist() == [9, 0, 1, 0, 0, 0]
    assert controller.act_indices([toward_steady] * 9 + [pre_steady], t=0).tolist() == [1] * 9 + [0]
    value = 0
    for arrived in range(10):
        states = np.array([steady] * (1 + arrived) + [end] * (9 - arrived))
        for step in range(1, 200, 9):
            earned = controller.act_indices(states, t=step)[states == steady].sum()
            assert earned == min(1 + arrived, 9)
        value += binom.pmf(arrived, 9, 0.9) * earned * 0.9 / (1 - 0.9) / 10
    assert value == pytest.approx(wc.compile(model, "exact").certificate.value, rel=1e-6)


def test_lp_update_beats_occupation_measure_on_screening():
    model = example("screening", applicants=100)
    planned, drawn = wc.compare(model, ["lp_update", "occupation_measure"], runs=10, jobs=1).results
    assert planned.share == pytest.approx(0.984, abs=0.015)
    assert planned.mean - planned.ci95 > drawn.mean + drawn.ci95


def test_selective_updates_grow_fewer_with_more_applicants():
    few, many = (
        wc.simulate(
            example("screening", applicants=n, group_share=1), "lp_update(update=selective)", runs=12, jobs=1
        )
        for n in (20, 10_000)
    )
    assert 11 > few.solves > many.solves + 1 > 2
    assert many.share > 0.998


@pytest.mark.parametrize(("share", "sizes"), [(0.5, (16, 400, 10_000)), (0.3, (10, 20, 400))])
def test_the_gap_on_two_steps_falls_as_one_over_root_n_only_when_degenerate(share, sizes):
    gaps = []
    for arms in sizes:
        result = wc.simulate(example("two_steps", arms=arms, share=share), "lp_update", runs=600, jobs=1)
        heads = np.arange(arms + 1)
        unused = binom.pmf(heads, arms, 0.5) @ np.maximum(share - heads / arms, 0)
        assert result.bound - result.mean == pytest.approx(unused, abs=2 * result.ci95 + 1e-9)
        gaps.append((result.bound - result.mean) * arms**0.5)
    if share == 0.5:
        assert gaps == pytest.approx([(8 * np.pi) ** -0.5] * 3, rel=0.12)
    else:
        assert gaps[0] > 1.5 * gaps[1] > 100 * abs(gaps[2])


def test_occupation_measure_keeps_a_gap_of_one_over_root_n_where_lp_update_has_none():
    result = wc.simulate(example("two_steps", arms=10_000), "occupation_measure", runs=60, jobs=1)
    assert (result.bound - result.mean) * 100 == pytest.approx(0.32, abs=0.12)


def test_on_random_arms_lp_update_and_lp_priority_agree_and_beat_id():
    policies = ["lp_update(horizon=4)", "lp_priority", "id"]
    model = example("random_arms", arms=20)
    planned, ranked, queued = wc.compare(model, policies, steps=40, warmup=5, runs=3, jobs=1).results
    assert planned.share == pytest.approx(ranked.share, abs=0.003)
    assert planned.share > queued.share + 0.01
