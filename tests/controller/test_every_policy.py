"""What must hold of every policy's saved controller."""

import csv

import numpy as np
import pytest

import wcmdp_dsl as wc
from tests.controller.cases import CASES, compiled
from tests.support.rosters import arms_of, random_states, rows_of, write_rows
from tests.support.standalone import run_alone
from wcmdp_dsl.runtime import command
from wcmdp_dsl.runtime.storage.loading import read_controller
from wcmdp_dsl.runtime.storage.memory import Memory, encode_memory
from wcmdp_dsl.simulation import Effort, simulate
from wcmdp_dsl.simulation.discrete import Runner


@pytest.fixture(scope="module", params=CASES)
def saved(request, tmp_path_factory):
    controller, directory = compiled(request.param), tmp_path_factory.mktemp(request.param)
    controller.save(directory)
    return controller, directory


def simulated_steps(controller, effort):
    """Each step's cells and actions, arm by arm."""
    steps = []

    def watch(step, population, decision, outcome):
        cohorts, actions = np.nonzero(decision)
        numbers = decision[cohorts, actions]
        steps.append((population.cells[cohorts].repeat(numbers), actions.repeat(numbers)))

    Runner(controller.model, controller.policy, effort).run(0, watch)
    return steps


def replay(controller, directory, effort, folder):
    """Give the states of a simulated run to the command, which loads the controller afresh at every step."""
    model, states, memory, output = controller.model, *(folder / name for name in ("s.csv", "m.npz", "a.csv"))
    memory.write_bytes(encode_memory(Memory({}, effort.streams(0)[1], None), read_controller(directory)[2]))
    for step, (cells, actions) in enumerate(simulated_steps(controller, effort)):
        if not controller.policy.follows_arms:
            # Cohorts come by batch, and arms by class.
            order = np.argsort(model.first_cells, kind="stable").argsort()
            cells, actions = cells[order], actions[order]
        write_rows(states, rows_of(model, cells - model.first_cells))
        assert (
            command.main(directory, [str(states), f"--time={step}", f"--memory={memory}", f"-o{output}"]) == 0
        )
        rows = csv.DictReader(output.read_text("utf-8").splitlines())
        decided = [
            batch.actions.index(row["action"]) for (batch, _), row in zip(arms_of(model), rows, strict=True)
        ]
        arrange = list if controller.policy.follows_arms else sorted
        assert arrange(zip(cells, decided, strict=True)) == arrange(zip(cells, actions, strict=True)), step


def test_it_decides_exactly_as_the_simulated_one(saved, tmp_path):
    controller, directory = saved
    if controller.model.clock_rate is None:
        steps = controller.model.objective.horizon or 12
        replay(controller, directory, Effort(steps, warmup=0, runs=1, seed=1), tmp_path)
    else:
        both = controller, wc.load_controller(directory)
        original, loaded = (simulate(one.model, one.recipe, Effort(2, 0, 2)) for one in both)
        assert (loaded.mean, loaded.ci95) == (original.mean, original.ci95)


def test_it_runs_with_its_requirements_alone(saved, tmp_path, capsys):
    controller, directory = saved
    requirements = (directory / "requirements.txt").read_text().split()
    assert (requirements == ["numpy>=2.0"]) == (controller.recipe.solver is None)
    write_rows(tmp_path / "s.csv", rows_of(controller.model, random_states(controller.model)))
    arguments = f"{tmp_path}/s.csv", "--time=0", "--explain", "--memory"
    process = run_alone(directory, requirements, *arguments, tmp_path / "there.npz")
    assert command.main(directory, [*arguments, f"{tmp_path}/here.npz"]) == 0
    assert (process.returncode, process.stderr, process.stdout) == (0, "", capsys.readouterr().out)
