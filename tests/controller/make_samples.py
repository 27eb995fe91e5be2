"""Store a small controller for each policy: `python -m tests.controller.make_samples [POLICY…]`.

The samples of a released format version must never be made again: they stand for users' controllers.
"""

import re
import shutil
import sys
import tempfile
from pathlib import Path

import wcmdp_dsl as wc
from tests.support.rosters import random_states, rows_of, write_rows
from wcmdp_dsl.compiler.registry import policy_names
from wcmdp_dsl.errors import NotApplicable
from wcmdp_dsl.runtime import command
from wcmdp_dsl.runtime.storage.loading import CONTROLLER

SAMPLES = Path(__file__).parent / "samples"

# Each policy gets the first of these that it applies to.
MODELS = [
    ("screening", {"applicants": 20, "rounds": 2, "max_questions": 2}),
    ("no_attractor", {"arms": 10}),
    ("four_state", {"arms": 12}),
    ("two_steps", {"arms": 10}),
]


def first_that_applies(policy):
    for name, params in MODELS:
        try:
            return wc.compile(wc.load(name, params), policy)
        except NotApplicable:
            continue
    raise SystemExit(f"{policy} applies to none of the models")


def make_sample(policy):
    controller = first_that_applies(policy)
    sample = SAMPLES / f"version{CONTROLLER.version}" / re.sub(r"\W+", "_", policy).strip("_")
    shutil.rmtree(sample, ignore_errors=True)
    sample.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as whole:
        controller.save(whole)
        for name in ("controller.json", "tables.npz"):
            shutil.copy(Path(whole, name), sample)
        write_rows(sample / "states.csv", rows_of(controller.model, random_states(controller.model)))
        options = ["--time", "0", "--memory", str(sample / "memory.npz"), "-o", f"{whole}/actions.csv"]
        assert command.main(sample, [str(sample / "states.csv"), *options]) == 0


if __name__ == "__main__":
    for choice in sys.argv[1:] or [*policy_names(), "lp_update(update=selective)"]:
        make_sample(choice)
