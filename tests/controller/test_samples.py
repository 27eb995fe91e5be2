"""Controllers and memory files that were written earlier still load and decide."""

import csv
import shutil

import pytest

import wcmdp_dsl as wc
from tests.controller.cases import CASES
from tests.controller.make_samples import SAMPLES
from tests.support.rosters import arms_of, assert_feasible
from wcmdp_dsl.runtime import command
from wcmdp_dsl.runtime.storage.layout import CONTROLLER


def test_every_format_version_has_samples():
    assert all(any(SAMPLES.glob(f"version{number}/*/")) for number in range(1, CONTROLLER.version + 1))


def test_every_case_has_a_sample():
    assert {path.name for path in SAMPLES.glob(f"version{CONTROLLER.version}/*/")} >= set(CASES)


@pytest.mark.parametrize(
    "sample", sorted(SAMPLES.glob("*/*/")), ids=lambda path: f"{path.parent.name}/{path.name}"
)
def test_a_stored_controller_decides_within_its_budgets(sample, tmp_path, capsys):
    memory = shutil.copy(sample / "memory.npz", tmp_path)
    assert command.main(sample, [str(sample / "states.csv"), "--time", "1", "--memory", memory]) == 0
    output, messages = capsys.readouterr()
    controller = wc.load_controller(sample)
    model = controller.model
    rows = csv.DictReader((sample / "states.csv").read_text("utf-8").splitlines())
    states = [
        [tuple(map(str, state)) for state in batch.states].index(tuple(row[name] for name in batch.variables))
        for (batch, _), row in zip(arms_of(model), rows, strict=True)
    ]
    assert_feasible(model, states, [row["action"] for row in csv.DictReader(output.splitlines())], step=1)
    assert not messages
    # Another version of a solver may break a tie another way, and one of NumPy may draw other numbers.
    if controller.recipe.solver is None and controller.policy.deterministic:
        assert output.splitlines() == (sample / "actions.csv").read_text("utf-8").splitlines()
    assert wc.solve(model, "highs").bound == pytest.approx(controller.certificate.bound)
