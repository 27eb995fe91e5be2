"""The package of docs/extending.md, built and installed with pip, and used through the command."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import wcmdp_dsl as wc
from tests.docs.pages import ROOT, blocks
from tests.support.models import example

BROKEN = """
[rmabc.solvers]
lost = no_such_module:Solver
alien = builtins:dict
highs = no_such_module:Solver
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    sources, site = tmp_path_factory.mktemp("sources"), tmp_path_factory.mktemp("site")
    for block in blocks(ROOT / "docs" / "extending.md"):
        if block.title:
            (sources / block.title).parent.mkdir(parents=True, exist_ok=True)
            (sources / block.title).write_text(block.text, "utf-8")
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--disable-pip-version-check", "--quiet"]
    install = [sys.executable, "-m", "pip", "install", *offline, "--target", site, sources / "rmabc-extras"]
    subprocess.run(install, check=True)
    return site


@pytest.fixture
def installed(site, monkeypatch):
    monkeypatch.syspath_prepend(site)


@pytest.mark.usefixtures("installed")
def test_the_solver_gives_the_bound_and_the_prices_of_a_built_in_one(rmabc):
    found = json.loads(rmabc("solve", "maintenance", "--solver", "linprog", "--json").out)
    expected = wc.solve(example("maintenance"), "highs")
    assert (found["solver"], found["bound"]) == ("linprog", pytest.approx(expected.bound))
    assert [b["price"] for b in found["budgets"]] == pytest.approx(
        [b.price for b in expected.budgets], abs=1e-7
    )


@pytest.mark.usefixtures("installed")
def test_the_policy_is_simulated_and_its_options_are_checked(rmabc):
    effort = ("--steps", "50", "--warmup", "20", "--runs", "2", "--jobs", "1", "--json")
    printed = rmabc("simulate", "nonindexable", "--policy", "eager(rebate=0.05)", *effort)
    document = json.loads(printed.out)
    assert document["results"][0]["violations"] == 0
    assert document["results"][0]["mean"] > 0.9 * document["bound"]
    assert "did you mean 'rebate'" in rmabc("compile", "taxi", "--policy", "eager(rebait=2)", status=1).err


@pytest.mark.usefixtures("installed")
@pytest.mark.parametrize(
    "choice", [("--policy", "eager"), ("--policy", "milp_update", "--solver", "linprog")]
)
def test_a_controller_names_the_package_and_runs_with_it(rmabc, site, choice):
    rmabc("compile", "maintenance", "-o", "controller", *choice)
    assert "rmabc-extras" in Path("controller/requirements.txt").read_text().split()
    Path("states.csv").write_text("id,wear\n" + "".join(f"m{number},{number % 6}\n" for number in range(200)))
    environment = {**os.environ, "PYTHONPATH": str(site)}
    done = subprocess.run(
        [sys.executable, "controller", "states.csv"], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0 and "warning" not in done.stderr, done.stderr
    assert done.stdout == rmabc("act", "controller", "states.csv").out
    assert 0 < done.stdout.count(",run") < 200


@pytest.mark.usefixtures("installed")
def test_a_broken_plug_in_hides_no_other_solver(rmabc, tmp_path, monkeypatch):
    (metadata := tmp_path / "broken-1.dist-info").mkdir()
    (metadata / "METADATA").write_text("Name: broken\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text(BROKEN)
    monkeypatch.syspath_prepend(tmp_path)
    listed = {entry["name"]: entry for entry in json.loads(rmabc("solvers", "--json").out)}
    assert listed["highs"]["usable"] and listed["linprog"]["usable"]
    assert "cannot be loaded from no_such_module:Solver" in listed["lost"]["reason"]
    assert "is not a wcmdp_backends.Backend" in rmabc("solve", "taxi", "--solver", "alien", status=1).err
