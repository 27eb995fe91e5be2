import shutil
from pathlib import Path

import pytest

import wcmdp_dsl as wc
from tests.support.models import example
from tests.support.rosters import random_states, rows_of, write_rows

SMALL = {"taxi": {"fleet": 20}, "two_steps": {"arms": 10}, "no_attractor": {"arms": 20}, "outreach": {}}


@pytest.fixture(scope="session")
def saved(tmp_path_factory):
    """Compile a small example once, and give a folder with its controller `c` and a `states.csv`."""
    folders = {}

    def make(name, policy, **params):
        if (name, policy) not in folders:
            folder = tmp_path_factory.mktemp(name)
            model = example(name, **params)
            wc.compile(model, policy).save(folder / "c")
            write_rows(folder / "states.csv", rows_of(model, random_states(model)))
            folders[name, policy] = folder
        return folders[name, policy]

    return make


@pytest.fixture
def enter(saved, tmp_path, monkeypatch):
    """Work in a copy of such a folder."""

    def copy(name="taxi", policy="lp_update(horizon=2)", **params):
        shutil.copytree(saved(name, policy, **(params or SMALL[name])), tmp_path, dirs_exist_ok=True)
        monkeypatch.chdir(tmp_path)
        return Path("c")

    return copy
