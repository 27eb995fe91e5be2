"""Store each small controller: `python -m tests.controller.make_samples [NAME…]`.

A sample has the memory that a first decision left, and the actions of the second. The samples of a released
format version must never be made again: they stand for users' controllers.
"""

import shutil
import sys
import tempfile
from pathlib import Path

from tests.controller.cases import CASES, compiled
from tests.support.rosters import random_states, rows_of, write_rows
from wcmdp_dsl.runtime import command
from wcmdp_dsl.runtime.storage.layout import CONTROLLER

SAMPLES = Path(__file__).parent / "samples"


def make_sample(name):
    controller, sample = compiled(name), SAMPLES / f"version{CONTROLLER.version}" / name
    model = controller.model
    with tempfile.TemporaryDirectory() as folder:
        whole = Path(folder)
        controller.save(whole)
        shutil.rmtree(sample, ignore_errors=True)
        sample.mkdir(parents=True)

        def decide(step, states):
            write_rows(whole / "states.csv", rows_of(model, states))
            options = f"--time={step}", f"--memory={whole}/memory.npz", f"--output={whole}/actions.csv"
            assert command.main(whole, [f"{whole}/states.csv", *options]) == 0

        decide(0, random_states(model, seed=0))
        shutil.copy(whole / "memory.npz", sample)
        decide(1, random_states(model, seed=1))
        for file in ("controller.json", "tables.npz", "states.csv", "actions.csv"):
            shutil.copy(whole / file, sample)


if __name__ == "__main__":
    for case in sys.argv[1:] or CASES:
        make_sample(case)
