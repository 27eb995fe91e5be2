"""`rmabc solvers`, `rmabc export`, and `--solver`."""

import json
from pathlib import Path

import pytest

import wcmdp_dsl as wc
from tests.support.models import example
from tests.support.programs import READERS, READERS_WITHOUT_OBJSENSE, SOLVERS


@pytest.mark.needs("cbc", "glpsol")
def test_every_solver_is_listed_as_usable(rmabc):
    listed = {entry["name"]: entry for entry in json.loads(rmabc("solvers", "--json").out)}
    assert all(listed[name]["usable"] for name in [*SOLVERS, "decomposition"])
    assert "2,000 variables" in listed["gurobi"]["reason"]
    assert not listed["scip"]["duals"] and not listed["decomposition"]["integers"]


def test_missing_and_broken_solvers_are_explained(rmabc, tmp_path, monkeypatch):
    (broken := tmp_path / "glpsol").write_text("#!/bin/sh\nexit 1\n")
    broken.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    listed = {entry["name"]: entry for entry in json.loads(rmabc("solvers", "--json").out)}
    assert not listed["cbc"]["usable"] and "apt install coinor-cbc" in listed["cbc"]["reason"]
    assert not listed["glpk"]["usable"] and "failed a trial solve" in listed["glpk"]["reason"]
    assert "Not usable" in rmabc("solvers").out
    refusal = rmabc("solve", "taxi", "--solver", "cbc", status=1)
    assert "the command cbc is not on PATH" in refusal.err and "apt install coinor-cbc" in refusal.err


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_solver_leaves_standard_output_to_the_json(rmabc, solver):
    printed = rmabc("solve", "two_steps", "--solver", f"{solver}(time_limit=60, threads=1)", "--json")
    assert json.loads(printed.out)["bound"] == pytest.approx(0.6)
    assert printed.err == ""


def test_the_model_s_solver_line_gives_way_to_the_flag(rmabc):
    Path("vans.wc").write_text(f"{VANS}solver scip(time_limit=30)\n")
    solvers = [
        json.loads(rmabc("solve", "vans.wc", "--json", *flag).out)["solver"]
        for flag in ([], ["--solver=highs"])
    ]
    assert solvers == ["scip(time_limit=30)", "highs"]


def test_compile_says_which_solver_takes_the_whole_numbers(rmabc):
    printed = rmabc("compile", "maintenance", "--policy", "milp_update", "--solver", "decomposition")
    assert "decomposition cannot solve for whole numbers" in " ".join(printed.out.split())


@pytest.mark.parametrize("policy", ["lp_update(horizon=5)", "milp_update(horizon=5)"])
def test_no_controller_is_compiled_that_gurobis_licence_would_refuse(rmabc, policy):
    """The bound of outreach is within the licence, and a plan of five steps is not."""
    refusal = rmabc("compile", "outreach", "--policy", policy, "--solver", "gurobi", status=1)
    assert "allows 2,000 variables" in refusal.err
    assert not Path("outreach_controller").exists()


def test_a_misspelt_option_is_refused(rmabc):
    refusal = rmabc("solve", "taxi", "--solver", "highs(mipgap=0.1)", status=1)
    assert "did you mean 'mip_gap'?" in refusal.err


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize(
    ("name", "params"),
    [
        *((name, {}) for name in ("maintenance", "effort_levels", "two_steps", "four_state", "outreach")),
        ("screening", {"rounds": 5, "max_questions": 8}),
        # Counted singly, an arm's reward would be below the readers' tolerances.
        ("taxi", {"fleet": 10**6}),
        ("conveyor", {"arms": 10**6}),
    ],
)
def test_an_exported_file_gives_the_bound(rmabc, name, params, reader):
    model, named = example(name, **params), [name, *(f"-D{key}={value}" for key, value in params.items())]
    bound = wc.solve(model, "highs").bound
    rmabc("export", *named, "--form", "fluid", "--format", "lp", "-o", "model.lp")
    assert READERS[reader](Path("model.lp")) == pytest.approx(bound, rel=1e-6)
    negated = reader in READERS_WITHOUT_OBJSENSE and model.objective.sense == "maximize"
    printed = rmabc("export", *named, "-o", "model.mps", *["--minimize"] * negated)
    assert READERS[reader](Path("model.mps")) == pytest.approx(-bound if negated else bound, rel=1e-6)
    assert ("minus the bound" in printed.out) == negated


def test_an_exported_file_says_what_its_variables_count(rmabc):
    assert "arms in units of 10," in rmabc("export", "taxi", "-o", "taxi.lp").out
    text = " ".join(Path("taxi.lp").read_text().split())
    assert "y counts arms in units of 10," in text
    assert "y(taxi,7,charge) = 100 " in text


@pytest.mark.parametrize("reader", READERS)
def test_an_exported_milp_has_a_whole_first_step(rmabc, reader):
    Path("vans.wc").write_text(VANS)
    for form, value in [("horizon", 2 * 2.5 / 5), ("milp", (2 + 2.5) / 5)]:
        rmabc("export", "vans.wc", "--form", form, "--horizon", "2", "-o", "vans.lp")
        assert READERS[reader](Path("vans.lp")) == pytest.approx(value)


def test_a_failed_export_leaves_the_earlier_file(rmabc):
    Path("vans.wc").write_text(VANS)
    Path("old.lp").write_text("earlier")
    assert "takes no horizon" in rmabc("export", "vans.wc", "--horizon", "3", "-o", "old.lp", status=1).err
    rmabc("export", "vans.wc", "--format", "nl", "-o", "old.lp", status=2)
    assert "name of a model file" in rmabc("export", "vans.wc", "-o", "vans.wc", status=1).err
    assert (Path("old.lp").read_text(), Path("vans.wc").read_text()) == ("earlier", VANS)


VANS = """
arm van count 5 {
  state place in {depot}  start place = depot
  action wait {}
  action drive { reward 1  use 2 of fuel }
}
budget fuel <= 5
maximize total reward over 2 steps
"""
