"""The package as pip installs it, used far from the checkout."""

import csv
import io
import os
import shutil
import subprocess
import sys
from collections import Counter
from importlib.metadata import distribution
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]
SOURCES = ("pyproject.toml", "README.md", ".gitignore", "wcmdp_dsl", "grammar", "backends", "models")


def run(*command, cwd, path=None):
    environment = {**os.environ, "PYTHONPATH": str(path or "")}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def from_wheel(source):
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", cwd=source)
    return next((source / "dist").glob("*.whl"))


def from_git(source):
    for command in ("init", "add .", "-c user.name=test -c user.email=test@example.com commit -m test"):
        run("git", *command.split(), cwd=source)
    return f"git+{source.as_uri()}"


@pytest.fixture(scope="module", params=[from_wheel, pytest.param(from_git, marks=pytest.mark.needs("git"))])
def installed(request, tmp_path_factory):
    source, site = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("site")
    for name in SOURCES:
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(ROOT / name, source)
    offline = ("--no-deps", "--no-index", "--no-build-isolation", "--no-compile", "--no-cache-dir")
    run(sys.executable, "-m", "pip", "install", *offline, "--target", site, request.param(source), cwd=site)
    return site


def decide(site, directory, name, states, *options):
    """Compile an example, and run its controller with nothing importable but its own requirements."""
    for command in (("examples", name), ("compile", f"{name}.wc")):
        run(sys.executable, site / "bin" / "rmabc", *command, cwd=directory, path=site)
    bare = directory / f"{name}_requirements"
    bare.mkdir()
    for line in (directory / f"{name}_controller" / "requirements.txt").read_text().splitlines():
        package = distribution(Requirement(line).name)
        for top in {file.parts[0] for file in package.files} - {".."}:
            (bare / top).symlink_to(package.locate_file(top))
    printed = run(sys.executable, "-S", f"{name}_controller", states, *options, cwd=directory, path=bare)
    return {row["id"]: row["action"] for row in csv.DictReader(io.StringIO(printed))}


def rows(path):
    return list(csv.DictReader(io.StringIO(path.read_text())))


def test_only_the_three_packages_are_installed(installed, tmp_path):
    packages = {path.parent.name for path in installed.glob("*/py.typed")}
    assert packages == {"wcmdp_dsl", "wcmdp_grammar", "wcmdp_backends"}
    assert {path.name for path in installed.iterdir() if path.suffix != ".dist-info"} == {*packages, "bin"}
    script = "from wcmdp_dsl.api.examples import GALLERY; print(GALLERY)"
    assert run(sys.executable, "-c", script, cwd=tmp_path, path=installed).startswith(str(installed))


def test_outreach_decides_within_its_budgets(installed, tmp_path):
    actions = decide(installed, tmp_path, "outreach", "this_week.csv")
    assert len(actions) == 200
    assert 0 < Counter(actions.values())["call"] <= 30
    visited = [patient for patient in rows(tmp_path / "patients.csv") if actions[patient["id"]] == "visit"]
    for region in rows(tmp_path / "regions.csv"):
        hours = sum(
            float(patient["visit_hours"]) for patient in visited if patient["region"] == region["name"]
        )
        assert 0 < hours <= float(region["hours"])


def test_taxi_and_screening_decide_within_their_budgets(installed, tmp_path):
    (tmp_path / "cabs.csv").write_text("id,battery\n" + "".join(f"{n},{n % 3}\n" for n in range(1000)))
    taken = Counter(decide(installed, tmp_path, "taxi", "cabs.csv").values())
    assert (taken.total(), taken["charge"], taken["airport"]) == (1000, 700, 100)
    applicants = "".join(f"{n},{1 + n % 2},{n % 5},1\n" for n in range(1000))
    (tmp_path / "applicants.csv").write_text("id,prior,right,wrong\n" + applicants)
    taken = Counter(decide(installed, tmp_path, "screening", "applicants.csv", "--time", "10").values())
    assert taken == {"admit": 100, "wait": 900}
