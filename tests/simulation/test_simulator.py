"""The simulator, against exact values and against policies that cheat."""

import numpy as np
import pytest
from scipy.stats import binom

import wcmdp_dsl as wc
from tests.support.models import example
from wcmdp_dsl.cli import main
from wcmdp_dsl.compiler.policies import tuned
from wcmdp_dsl.compiler.registry import make_recipe
from wcmdp_dsl.errors import RmabcWarning
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.simulation import Effort
from wcmdp_dsl.simulation.discrete import Runner
from wcmdp_dsl.simulation.results import half_width

QUICK = {"steps": 30, "warmup": 5, "runs": 4}


def test_two_steps_earns_the_binomial_mean():
    # Half of the coins are taken at once. Then the heads are binomial, and at most half can be taken.
    heads = np.arange(101)
    exact = (50 + binom.pmf(heads, 100, 0.5) @ np.minimum(heads, 50)) / 100
    result = wc.simulate(example("two_steps", share=0.5), "lp_update", runs=3000)
    assert abs(result.mean - exact) < 1.5 * result.ci95 < 0.003


@pytest.mark.parametrize("classes", [1, 12], ids=["counts", "arms"])
def test_lone_chains_earn_their_exact_discounted_value(classes):
    random = np.random.default_rng(1)
    transitions, rewards = random.dirichlet(np.ones(3), (classes, 1, 3)), random.normal(size=(classes, 1, 3))
    exact = np.linalg.solve(np.eye(3) - 0.5 * transitions[:, 0], rewards[:, 0, :, None])[:, 0].mean()
    model = wc.from_arrays(transitions, rewards, counts=[12 // classes] * classes, discount=0.5)
    runner = Runner(model, wc.compile(model, "lp_update(horizon=1)").policy, Effort(runs=1))
    earned, luck = np.array([runner.run(number)[:2] for number in range(60)]).T
    assert abs(earned.mean() - exact) < 1.5 * half_width(earned)
    # With no choice to make, luck is all of the noise.
    assert earned - luck == pytest.approx(exact, abs=1e-6)


def test_terminal_values_count():
    model = wc.parse("""
        arm a count 3 { state s in 0..9  start s = 1  terminal 10 * s
                        action grow { next s = min(s + 1, 9)  cost 1 } }
        minimize total cost over 4 steps""")
    assert wc.simulate(model, "lp_update", runs=2).mean == wc.solve(model).bound == pytest.approx(54)


@pytest.mark.parametrize("action", [1, 2], ids=["budget", "when"])
def test_violations_are_counted_without_the_policy_s_help(action):
    model = wc.parse("""
        arm a count 5 { state s in 0..1  action rest {}  action go { use 1 of r }
                        action late when s > 0 {} }
        budget r <= 2  maximize average reward""")

    class Cheat(wc.Policy):
        def decide(self, menu, random):
            return 5 * np.eye(3, dtype=int)[[action if menu.step % 2 else 0]]

    cheat = Cheat(model, wc.compile(model, "random").recipe)
    assert Runner(model, cheat, Effort(steps=6, warmup=4)).run(0).violations == 5
    with pytest.raises(wc.Error, match="withheld"):
        cheat.act(model.start, 1, np.random.default_rng())


@pytest.mark.parametrize("policy", ["lp_update(horizon=3)", "lp_update(horizon=2, rounding=randomized)"])
def test_a_result_depends_on_the_seed_and_not_on_the_jobs(policy):
    model = example("conveyor")
    alone, shared = (wc.simulate(model, policy, jobs=jobs, **QUICK) for jobs in (1, 2))
    assert alone.values.tolist() == shared.values.tolist()
    assert alone.solves == shared.solves
    assert wc.simulate(model, policy, jobs=1, seed=1, **QUICK).mean != alone.mean


def test_a_billion_identical_arms_move_as_counts():
    result = wc.simulate(example("taxi", fleet=10**9), "lp_update", steps=10, warmup=30, runs=2)
    assert result.share == pytest.approx(1, abs=1e-3)
    assert result.violations == 0


@pytest.mark.parametrize(
    ("name", "effort", "message"),
    [
        ("taxi", {"runs": 0}, "runs must be a whole number, at least 1, not 0"),
        ("taxi", {"steps": 2.5}, "steps must be a whole number"),
        ("taxi", {"seed": -1}, "seed must be"),
        ("taxi", {"jobs": 0}, "jobs must be"),
        ("two_steps", {"warmup": -1}, "warmup must be"),
    ],
)
def test_a_bad_effort_is_refused(name, effort, message):
    with pytest.raises(wc.Error, match=message):
        wc.simulate(example(name), "random", **effort)


@pytest.mark.parametrize(
    ("name", "effort", "message"),
    [
        ("two_steps", {"steps": 9, "warmup": 9}, "(?s)steps and warmup are ignored.*fixes the steps at 2"),
        ("four_state", {"warmup": 9}, "(?s)warmup is ignored.*counts from the first step"),
    ],
)
def test_what_the_model_fixes_is_set_aside_with_one_warning(name, effort, message):
    with pytest.warns(RmabcWarning, match=message) as caught:
        result = wc.simulate(example(name), "random", runs=2, **effort)
    assert len(caught) == 1
    assert result.mean == wc.simulate(example(name), "random", runs=2).mean


def test_a_sweep_says_once_what_it_sets_aside(capsys):
    options = ["--sweep", "arms=10,20", "--policy", "random", "--steps", "9", "--runs", "2"]
    assert main(["compare", "two_steps", *options]) == 0
    assert capsys.readouterr().err.count("steps is ignored") == 1


def test_a_certificate_gets_the_warm_up_that_slow_arms_need():
    model = wc.parse("""
        arm unit count 100000 {
          state worn in 0..1
          reward 1 - worn
          action wait { next worn ~ {1: 0.002, worn: 0.998} }
          action mend { next worn = 0  use 1 of crews }
        }
        budget crews <= 50
        maximize average reward
    """)
    relaxation = Relaxation(model)
    effort = tuned._affordable_effort(relaxation, make_recipe(relaxation, "lp_priority"), 1e9)
    assert effort.warmup > Effort().settled(model).warmup
