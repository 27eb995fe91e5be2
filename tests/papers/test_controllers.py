"""A saved controller, called afresh at each step with its memory file, decides as the simulated one did."""

from pathlib import Path

import numpy as np
import pytest

import wcmdp_dsl as wc
from tests.support.models import example
from tests.support.rosters import arms_of, random_states, rows_of, write_rows
from tests.support.standalone import run_alone
from wcmdp_dsl import cli
from wcmdp_dsl.runtime.storage.loading import read_controller
from wcmdp_dsl.runtime.storage.memory import Memory, encode_memory
from wcmdp_dsl.simulation import Effort
from wcmdp_dsl.simulation.discrete import Runner

MODELS = {
    "taxi": {"fleet": 200},
    "mixed": {"arms": 100},
    "screening": {"applicants": 200, "rounds": 3, "max_questions": 4},
    "four_state": {"arms": 120},
    "outreach": {},
}
SELECTIVE = "lp_update(horizon=6, update=selective)"


@pytest.fixture(autouse=True)
def in_an_empty_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def act(model, states, step):
    """Each arm's action index, from rows that are shuffled and whose ids sort as the arms do."""
    rows, arms = rows_of(model, states), arms_of(model)
    for number, (row, (batch, _)) in enumerate(zip(rows, arms, strict=True)):
        row["id"] = row["id"] if batch.declaration.keyed else f"arm{number:04}"
    write_rows(Path("states.csv"), np.random.default_rng(step).permutation(rows))
    assert (
        cli.main(["act", "c", "states.csv", "-o", "out.csv", "--memory", "m.npz", "--time", str(step)]) == 0
    )
    names = dict(line.split(",") for line in Path("out.csv").read_text().splitlines())
    return [batch.actions.index(names[row["id"]]) for row, (batch, _) in zip(rows, arms, strict=True)]


@pytest.mark.parametrize(
    ("policy", "name"),
    [
        *((policy, "taxi") for policy in (SELECTIVE, "align_steer", "ftva(ties=id)", "random")),
        *((policy, "mixed") for policy in ("align_steer", "id", "ftva", "occupation_measure")),
        *((policy, "screening") for policy in (SELECTIVE, "occupation_measure", "fluid_balance", "ftva")),
        *((policy, "four_state") for policy in (SELECTIVE, "fluid_balance", "id")),
        *((policy, "outreach") for policy in ("id", "ftva", "fluid_balance")),
    ],
)
def test_a_saved_controller_decides_as_the_simulated_one(policy, name):
    model, seen = example(name, **MODELS[name]), []
    controller = wc.compile(model, policy)
    controller.save("c")
    effort = Effort(steps=model.objective.horizon or 7, warmup=0, runs=1, seed=3)
    run = Runner(model, controller.policy, effort).run(0, lambda *step: seen.append(step[:3]))
    assert policy != SELECTIVE or run.solves < len(seen), "its memory must have mattered"

    # The policy's random stream starts where the simulator's did.
    first_memory = Memory({}, effort.streams(0)[1], None)
    Path("m.npz").write_bytes(encode_memory(first_memory, read_controller(Path("c"))[2]))
    for step, population, decision in seen:
        cells = np.repeat(*population)
        cohorts = np.repeat(np.arange(len(decision)), population.counts)
        if not controller.policy.follows_arms:
            places = np.argsort(np.argsort(model.first_cells, kind="stable"))
            cells, cohorts = cells[places], cohorts[places]
        replayed = np.zeros_like(decision)
        np.add.at(replayed, (cohorts, act(model, cells - model.first_cells, step)), 1)
        assert replayed.tolist() == decision.tolist()


@pytest.mark.parametrize("policy", ["occupation_measure", "align_steer", "fluid_balance", "id", "ftva"])
def test_a_policy_that_solves_nothing_runs_on_numpy_alone(policy):
    model = example("taxi", **MODELS["taxi"])
    controller, rows = wc.compile(model, policy), rows_of(model, random_states(model))
    controller.save("c")
    write_rows(Path("states.csv"), rows)
    assert [line[:5] for line in Path("c/requirements.txt").read_text().split()] == ["numpy"]
    done = run_alone("c", ["numpy"], "states.csv", "--memory", "m.npz")
    assert [line.split(",")[1] for line in done.stdout.splitlines()[1:]] == controller.act(rows)


@pytest.mark.parametrize("policy", ["align_steer", "fluid_balance"])
@pytest.mark.parametrize("name", ["nonindexable", "no_attractor"])
def test_a_policy_without_memory_is_not_swayed_by_its_earlier_decisions(policy, name):
    used, random = wc.compile(example(name, arms=20), policy), np.random.default_rng(0)
    for states in random.integers(3, size=(30, 20)):
        fresh = wc.Controller(used.model, used.recipe)
        assert used.act_indices(states).tolist() == fresh.act_indices(states).tolist()
