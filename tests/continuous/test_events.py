import itertools

import numpy as np
import pytest

import wcmdp_dsl as wc
from tests.support.models import example
from wcmdp_dsl.compiler import make_recipe
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.model import Population
from wcmdp_dsl.runtime.policy import Policy
from wcmdp_dsl.runtime.registry import build_policy
from wcmdp_dsl.simulation import Effort
from wcmdp_dsl.simulation.continuous import EventRunner
from wcmdp_dsl.simulation.durations import default_effort

REPAIRS = """
time continuous
param failing = 0.3
param mending = 2
arm machine count 5 {
  state s in {up, down}
  cost if s == down then 1 else 0
  action leave { jump s = down at rate failing }
  action mend when s == down { jump s = up at rate mending  use 1 of crew }
}
budget crew <= 1
minimize average cost
"""


def recipe_of(model, policy):
    return make_recipe(Relaxation(model), policy)


def runs_of(model, policy, count, **effort):
    runner = EventRunner(model, policy, Effort(**effort))
    return [runner.run(number) for number in range(count)]


def assert_mean(samples, expected):
    error = np.std(samples, ddof=1) / np.sqrt(len(samples))
    assert error < 0.01 * expected
    assert np.mean(samples) == pytest.approx(expected, abs=4 * error)


def exact_effort_levels(model, policy):
    """The policy's value from the stationary law of its chain on counts, with the rates of the paper."""
    speed, landing, worth = np.array([1, 2, 2.5]), np.array([0.25, 0.5, 0.25]), np.array([1, 2, 5])
    spreads = [c for c in itertools.product(range(model.arms + 1), repeat=3) if sum(c) == model.arms]
    generator, rewards, unit = np.zeros((len(spreads),) * 2), np.zeros(len(spreads)), np.eye(3, dtype=int)
    for row, counts in enumerate(spreads):
        population = Population.from_counts(np.array(counts))
        for state, taken in zip(population.cells, policy.act(population, 0, None), strict=True):
            rewards[row] += worth[state] * speed @ taken
            for target in range(3):
                column = spreads.index(tuple(counts - unit[state] + unit[target]))
                generator[row, column] += taken @ (speed * landing[target] + (state + 1) / 3)
    generator -= np.diag(generator.sum(axis=1))
    generator[:, 0] = 1
    return np.linalg.solve(generator, rewards)[0] / model.arms


@pytest.mark.parametrize("name", ["greedy_index", "lp_update"])
def test_runs_agree_with_the_exact_value_and_luck_is_only_noise(name):
    model = example("effort_levels", projects=4)
    policy = build_policy(model, recipe_of(model, name))
    runs = runs_of(model, policy, 20, steps=300, warmup=5)

    earned, steadied = [run.value for run in runs], [run.value - run.luck for run in runs]
    assert_mean(earned, exact_effort_levels(model, policy))
    assert_mean(steadied, exact_effort_levels(model, policy))
    assert np.std(steadied) < np.std(earned) / 2
    assert sum(run.violations for run in runs) == 0
    assert sum(run.decisions for run in runs) == 15  # One for each way to spread the arms.


def machines_down():
    """The finite-source queue's closed form, per machine."""
    weights = np.cumprod([1, *((5 - down) * 0.3 / 2 for down in range(5))])
    return weights @ np.arange(6) / weights.sum() / 5


class MendsAtRandom(Policy):
    follows_arms = True

    def decide(self, menu, random):
        decision = np.tile([1, 0], (5, 1))
        decision[random.permutation(np.flatnonzero(menu.population.cells))[:1]] = [0, 1]
        return decision


def test_costs_agree_with_the_repair_queue():
    result = wc.simulate(wc.parse(REPAIRS), "whittle", steps=3000, warmup=20, runs=10, jobs=1)
    assert_mean(result.values, machines_down())


def test_a_policy_may_tell_arms_apart_and_draw_at_random():
    model = wc.parse(REPAIRS)
    runs = runs_of(model, MendsAtRandom(model, recipe_of(model, "whittle")), 4, steps=600, warmup=10)
    assert np.mean([run.value for run in runs]) == pytest.approx(machines_down(), rel=0.12)
    assert min(run.decisions for run in runs) > 1000


@pytest.mark.parametrize("row", [[0, 1], [0, 0]])
def test_the_simulator_sees_violations_for_itself(row):
    class Careless(Policy):
        def decide(self, menu, random):
            return np.outer(menu.population.counts, row)

    model = wc.parse(REPAIRS)
    (run,) = runs_of(model, Careless(model, recipe_of(model, "whittle")), 1, steps=10, warmup=0)
    assert run.violations == run.decisions > 0


def test_time_still_passes_once_nothing_can_jump():
    model = wc.parse(REPAIRS.replace("crew <= 1", "crew <= 0"))
    assert wc.simulate(model, "lp_priority", steps=7, warmup=200, runs=2, jobs=1).mean == pytest.approx(1)


def test_a_run_does_not_depend_on_those_before_it():
    model = example("effort_levels", projects=8)
    policy = build_policy(model, recipe_of(model, "greedy_index"))
    alone = EventRunner(model, policy, Effort(steps=20, warmup=1)).run(2)
    assert runs_of(model, policy, 3, steps=20, warmup=1)[2][:2] == alone[:2]


def test_a_trace_shows_a_run_at_even_times():
    model = example("effort_levels")
    policy = build_policy(model, recipe_of(model, "greedy_index"))
    times, populations, decisions = zip(*EventRunner(model, policy, Effort(3, 1)).trace(0, 9), strict=True)
    assert times == pytest.approx(np.arange(9) / 2)
    assert populations[0].counts.tolist() == [400]
    assert populations[-1].counts == pytest.approx([152, 165, 83], abs=35)
    assert {int(decision.sum(axis=0) @ [0, 1, 2]) for decision in decisions} == {500}


def test_default_durations_follow_the_slow_rate_that_sets_the_pace():
    steps, warmup, _ = default_effort(wc.parse(REPAIRS, {"failing": 1e-4, "mending": 100}))
    assert steps > warmup > 3 / 1e-4
    faster = default_effort(wc.parse(REPAIRS, {"failing": 1e-1, "mending": 1e5}))
    assert faster[:2] == pytest.approx((steps / 1000, warmup / 1000))


@pytest.mark.parametrize("name", ["effort_levels", "effort_levels_scaled"])
def test_greedy_index_tends_to_the_bound(name):
    results = [
        wc.simulate(example(name, projects=arms), "greedy_index", steps=8000 / arms, warmup=4, runs=3, jobs=1)
        for arms in (4, 40, 400)
    ]
    few, some, many = (1 - result.share for result in results)
    assert few > 2 * some > 4 * many
    assert abs(many) < 0.001
