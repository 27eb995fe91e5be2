"""The race, its trials, and the certificate."""

import json
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest

import wcmdp_dsl as wc
from benchmarks.default_policy.measures import exact_value
from tests.support.models import example
from wcmdp_dsl import progress
from wcmdp_dsl.compiler import make_recipe, race
from wcmdp_dsl.compiler.coupling import CoupledMove
from wcmdp_dsl.compiler.rivals import affordable_rivals
from wcmdp_dsl.compiler.trials import Trial
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.model import Menu
from wcmdp_dsl.simulation import Effort

QUICK = "tuned(effort=0.02)"


def recipes(model, *policies):
    return [wc.compile(model, policy).recipe for policy in policies]


@pytest.fixture(scope="module")
def large_model():
    return example("two_steps", arms=2000, share=0.5)


@pytest.fixture(scope="module")
def tuned(large_model):
    stages = {}

    @contextmanager
    def display(title, total):
        stages[title] = done = []
        yield lambda amount: done.append(amount / (total or 1))

    with progress.shown_by(display):
        return wc.compile(large_model, QUICK), stages


@pytest.mark.parametrize(
    ("name", "params"),
    [
        ("no_attractor", {"arms": 10}),
        ("four_state", {"arms": 12}),
        ("slow_and_steady", {"arms": 10}),
        ("two_steps", {"arms": 10, "share": 0.5}),
        ("maintenance", {"machines": 4, "crew_hours": 4, "spares": 1}),
        ("effort_levels", {"projects": 8}),
    ],
)
def test_a_trial_estimates_the_exact_value(name, params):
    model = example(name, **params)
    (recipe,) = recipes(model, "exact")
    trial = Trial(model, recipe, 0)
    trial.extend_to(12 if model.clock_rate else 200)
    mean, width = trial.estimate()
    assert abs(model.objective.sign * mean - recipe.certificate.value) <= 1.5 * width < 0.15 * abs(mean)


@pytest.mark.parametrize("arms", [40, 40_000])
def test_coupled_moves_follow_the_law(arms):
    model, random = example("nonindexable", arms=arms), np.random.default_rng(0)
    move = CoupledMove(Menu(model, model.start), np.full((1, 2), arms // 2), by_arm=False)
    counts = np.array([move.draw(random).dense(3) for _ in range(1500)])
    laws = model.batches[0].transitions.matrices()[0, :, 0]
    variances = arms / 2 * (laws * (1 - laws)).sum(axis=0)
    assert (abs(counts.mean(axis=0) - arms / 2 * laws.sum(axis=0)) < 4 * np.sqrt(variances / 1500)).all()
    np.testing.assert_allclose(counts.var(axis=0), variances, rtol=0.15)


def test_shared_numbers_sharpen_a_comparison():
    model = example("multichain")
    first, second = recipes(model, "greedy_index", "lp_priority")
    trials = [Trial(model, first, 0), Trial(model, second, 0), Trial(model, second, 1)]
    for trial in trials:
        trial.extend_to(40)
    assert trials[0].estimate(trials[1])[1] < 0.7 * trials[0].estimate(trials[2])[1]


def test_the_race_finds_the_best_and_drops_losers_early(monkeypatch):
    model, trials = example("nonindexable", arms=10), []
    field = recipes(model, "lp_priority", "random", "lp_update", "exact", "myopic")
    assert exact_value(model, field[3]) > 1.01 * exact_value(model, field[2])
    monkeypatch.setattr(race, "Trial", lambda *arguments: trials.append(Trial(*arguments)) or trials[-1])
    assert race.race(model, field, 1.5e9) is field[3]
    assert len(trials[1].samples) < len(trials[3].samples)


def test_the_race_knows_that_a_cost_is_bad():
    model = example("maintenance")
    field = recipes(model, "myopic", "lp_priority")
    assert race.race(model, field, 1e8) is field[1]


def test_a_tie_goes_to_the_favourite():
    model = example("no_attractor")
    (recipe,) = recipes(model, "whittle")
    assert race.race(model, [recipe, replace(recipe)], 1e8) is recipe


def test_a_field_of_one_is_not_raced():
    model = example("effort_levels")
    field = recipes(model, "greedy_index")
    with np.errstate(all="raise"):
        assert race.race(model, field, 1e8) is field[0]


def test_a_dear_rival_does_not_keep_out_cheap_ones():
    relaxation = Relaxation(example("effort_levels"))
    favourite = make_recipe(relaxation, "greedy_index")
    rivals = affordable_rivals(relaxation, favourite, 7 * race.opening_work(relaxation.model, favourite))
    assert rivals[0].policy.name == "lp_priority"


def test_a_small_model_is_solved_and_not_raced():
    assert wc.compile(example("nonindexable", arms=20), "tuned").recipe.policy.name == "exact"


def test_it_is_the_same_every_time_and_for_any_jobs(tuned, large_model):
    again = wc.simulate(large_model, QUICK, runs=4, jobs=2)
    first = wc.simulate(tuned[0], runs=4, jobs=1)
    assert (again.compiled_as, again.mean) == (first.compiled_as, first.mean)


def test_it_reports_its_progress_and_effort(tuned):
    controller, stages = tuned
    (done,) = (amounts for title, amounts in stages.items() if title.startswith("Racing"))
    assert len(done) > 10
    assert 0.1 < sum(done) <= 1
    assert controller.recipe.policy_reason.endswith("at effort 0.02")


def test_the_value_comes_from_runs_that_the_race_never_saw(large_model, monkeypatch):
    used, streams = [], Effort.streams
    monkeypatch.setattr(Effort, "streams", lambda self, run: used.append(self.seed) or streams(self, run))
    controller = wc.compile(large_model, QUICK)
    certificate = controller.recipe.certificate
    runs = int(certificate.method.split()[0])
    assert set(used[:-runs]).isdisjoint(used[-runs:]) and used[:-runs]
    result = wc.simulate(controller, runs=runs, seed=used[-1], jobs=1)
    assert (certificate.value, certificate.ci95) == (result.mean, result.ci95)


def test_the_certificate_is_saved_with_the_controller(tuned, tmp_path):
    controller = tuned[0]
    certificate = controller.recipe.certificate
    assert certificate.bound == pytest.approx(1)
    assert certificate.possible_gain == pytest.approx(1 - (certificate.value - certificate.ci95))
    controller.save(tmp_path / "saved")
    assert (
        json.loads((tmp_path / "saved/controller.json").read_text())["certificate"] == certificate._asdict()
    )
    readme = (tmp_path / "saved/README.md").read_text()
    for figure in ("1 per arm", f"{certificate.value:.6g} ±", f"at most {certificate.possible_gain:.3g}"):
        assert figure in readme
    assert wc.load_controller(tmp_path / "saved").recipe.certificate == certificate


def test_a_policy_that_was_not_simulated_claims_only_the_bound():
    certificate = wc.compile(example("taxi"), "lp_priority").recipe.certificate
    assert certificate.value is certificate.ci95 is certificate.possible_gain is None
