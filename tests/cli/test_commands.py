"""The commands, as a user runs them."""

import json
import os
import pty
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

import wcmdp_dsl as wc
from wcmdp_dsl.cli import main

QUICK = ("--steps", "20", "--warmup", "5", "--runs", "3")


@pytest.fixture
def rmabc(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        found = main(arguments)
        printed = capsys.readouterr()
        assert found == status, printed.err
        return printed

    return run


def test_version(rmabc):
    assert rmabc("--version").out == f"rmabc {wc.__version__}\n"


def test_solve_prints_one_json_document_and_warns_elsewhere(rmabc):
    printed = rmabc("solve", "no_attractor", "-D", "arms=10 * 100", "--json")
    document = json.loads(printed.out)
    assert (document["criterion"], document["sense"], document["arms"]) == ("average", "maximize", 1000)
    assert document["bound"] == pytest.approx(0.123792586)
    assert document["budgets"][0]["limit"] == pytest.approx(document["budgets"][0]["use"]) == 400
    assert "warning:" in printed.err
    rmabc("solve", "no_attractor", "--strict", status=1)


def test_budgets_are_lists_by_step_under_total(rmabc):
    (budget,) = json.loads(rmabc("solve", "two_steps", "--json").out)["budgets"]
    assert [budget[key] for key in ("limit", "use", "price")] == [pytest.approx([x, x]) for x in (30, 30, 1)]


def test_an_example_is_copied_compiled_and_simulated(rmabc):
    assert "outreach" in rmabc("examples").out
    rmabc("examples", "outreach")
    assert {path.name for path in Path().iterdir()} == {
        "outreach.wc",
        "patients.csv",
        "regions.csv",
        "this_week.csv",
    }
    assert (
        "python outreach_controller states.csv" in rmabc("compile", "outreach.wc", "--policy", "myopic").out
    )
    saved, direct = (
        json.loads(rmabc("simulate", *subject, *QUICK, "--json").out)["results"][0]
        for subject in (["outreach_controller"], ["outreach.wc", "--policy", "myopic"])
    )
    assert saved["mean"] == direct["mean"]
    assert saved["violations"] == 0


def test_a_changed_example_is_not_overwritten(rmabc):
    Path("regions.csv").write_text("mine")
    assert "regions.csv exists" in rmabc("examples", "outreach", status=1).err
    assert [path.name for path in Path().iterdir()] == ["regions.csv"]


def test_a_failed_compile_leaves_the_earlier_controller(rmabc):
    rmabc("compile", "taxi", "--policy", "myopic")
    before = Path("taxi_controller/controller.json").read_bytes()
    assert "fleet" in rmabc("compile", "taxi", "-D", "flet=3", status=1).err
    assert Path("taxi_controller/controller.json").read_bytes() == before


def test_compare_runs_what_applies_and_says_why_not_the_rest(rmabc):
    document = json.loads(rmabc("compare", "two_steps", "--runs", "3", "--json").out)
    assert {"auto", "lp_update", "myopic", "random"} <= {result["policy"] for result in document["results"]}
    assert all(skipped["reason"] for skipped in document["skipped"])
    assert "whittle" in {skipped["policy"] for skipped in document["skipped"]}


def test_a_sweep_repeats_for_each_value(rmabc):
    printed = rmabc(
        "compare", "taxi", "--policy", "myopic", "--sweep", "fleet=10,max(5, 20)", *QUICK, "--json"
    )
    assert [entry["arms"] for entry in json.loads(printed.out)["sweep"]] == [10, 20]


@pytest.mark.parametrize(
    "arguments",
    [("solve",), ("slove", "taxi"), ("solve", "taxi", "-D", "fleet"), ("simulate", "taxi", "--runs", "0")],
)
def test_wrong_usage_is_status_2(rmabc, arguments):
    assert "Usage" in rmabc(*arguments, status=2).err


def test_only_debug_shows_a_traceback(rmabc):
    assert rmabc("solve", "missing.wc", status=1).err.startswith("error: there is no model file")
    with pytest.raises(wc.Error):
        main(["solve", "missing.wc", "--debug"])


def test_progress_appears_on_a_terminal_and_a_closed_pipe_is_quiet():
    screen, terminal = pty.openpty()
    command = [
        sys.executable,
        "-m",
        "wcmdp_dsl",
        "simulate",
        "taxi",
        "--policy",
        "lp_update",
        "--runs",
        "2",
        "--jobs",
        "1",
    ]
    process = subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=terminal, env={**os.environ, "TERM": "xterm"}
    )
    os.close(terminal)
    process.stdout.close()
    shown = b""
    with suppress(OSError):  # How Linux reports the end of a terminal's output.
        while chunk := os.read(screen, 4096):
            shown += chunk
    os.close(screen)
    assert process.wait() == 0
    assert b"Simulating lp_update" in shown
    assert b"Error" not in shown


def test_export_to_a_dash_prints_the_program(rmabc):
    printed = rmabc("export", "two_steps", "-o", "-").out
    assert not list(Path().iterdir())
    rmabc("export", "two_steps", "-o", "a.lp")
    assert printed == Path("a.lp").read_text()


def test_solve_shows_when_a_budget_is_short_and_a_plan_for_each_declaration(rmabc):
    Path("m.wc").write_text("""
        arm van count 3 { state s in 0..0  start s = 0  action park {}  action go { reward 2  use 1 of r } }
        arm bike count 2 { state s in 0..0  start s = 0  action ride { reward 1 } }
        budget r <= [1, 1, 4][t]  maximize total reward over 3 steps""")
    lines = [" ".join(line.split()) for line in rmabc("solve", "m.wc").out.splitlines()]
    assert lines[5:8] == ["budget t limit use price", "r 0..1 <= 1 1 2", "r 2 <= 4 3 0"]
    assert lines[10:] == ["arm t park go", "van 0..1 2 1", "van 2 3", "", "arm t ride", "bike 0..2 2"]
