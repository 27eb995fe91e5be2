"""`rmabc act DIR …` and `python DIR …`."""

import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import wcmdp_dsl as wc
from tests.support.disks import size_limit
from tests.support.standalone import run_alone
from wcmdp_dsl import cli, progress
from wcmdp_dsl.runtime import command
from wcmdp_dsl.runtime.status_line import status_line
from wcmdp_dsl.tables import read_table


@pytest.fixture
def act(capsys):
    """Run both commands on the same files, and give the status, output and messages that they agree on."""

    def standalone(arguments):
        try:
            return command.main("c", arguments)
        except SystemExit as ending:
            return ending.code

    def run(*arguments):
        memory = Path("m.npz")
        before = memory.read_bytes() if memory.exists() else None
        first = cli.main(["act", "c", *arguments]), *capsys.readouterr()
        if first[0] == 0:
            memory.unlink(missing_ok=True) if before is None else memory.write_bytes(before)
        second = standalone(arguments), *capsys.readouterr()
        assert first[:2] == second[:2] and (first[0] == 2 or first == second)
        return second

    return run


def column(output, position):
    return [line.split(",")[position] for line in output.splitlines()[1:]]


def test_the_output_follows_the_input(enter, act):
    directory = enter()
    ids = ["007", "=1+1", "Zoë", *map(str, range(17))]
    Path("s.csv").write_text(
        "battery,id\n" + "".join(f"{n % 8},{name}\n" for n, name in enumerate(ids)), "utf-8"
    )
    status, output, messages = act("s.csv")
    assert (status, messages) == (0, "") and output.startswith("id,action\n")
    assert column(output, 0) == ["007", "'=1+1", *ids[2:]]
    assert column(output, 1) == wc.load_controller(directory).act("s.csv")
    assert column(act("s.csv", "--raw")[1], 0) == ids
    assert act("s.csv", "-o", "a.csv") == (0, "", "") and Path("a.csv").read_text("utf-8") == output
    assert act("s.csv", "-o", "a.xlsx")[0] == 0 and read_table("a.xlsx").text("id").tolist() == ids
    explained = act("s.csv", "--explain")[1]
    assert explained.startswith("id,action,next_best,lost_by\n") and column(explained, 1) == column(output, 1)


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("states.csv", 1, "pass --time T"),
        ("states.csv --time 2", 1, "step 2 is past the end"),
        ("states.csv --time -1", 2, "--time"),
        ("states.csv --time 1.0", 2, "--time"),
        ("states.csv --time 0 --seed x", 2, "--seed"),
        ("states.csv --tim 0", 2, "--tim"),
        ("", 2, "STATES"),
        ("state.csv --time 0", 1, "did you mean 'states.csv'?"),
        ("states.csv --time 0 -o states.csv", 1, "is the states file, so it cannot also be the output"),
        ("states.csv --time 0 -o c/tables.npz", 1, "is part of the controller"),
        ("states.csv --time 0 -o m --memory m", 1, "is the memory file"),
        ("states.csv --time 0 --memory c/README.md", 1, "is part of the controller"),
        ("states.csv --time 0 --memory .", 1, "is a directory"),
        ("states.csv --time 0 -o no/a.csv", 1, "there is no directory no"),
    ],
)
def test_a_refusal(enter, act, arguments, status, message):
    enter("two_steps", "lp_update")
    ending = act(*arguments.split())
    assert ending[:2] == (status, "") and message in ending[2] and "Traceback" not in ending[2]


def test_debug_lets_the_error_through(enter):
    with pytest.raises(wc.Error, match="there is no file"):
        command.main(enter(), ["nothing.csv", "--debug"])


@pytest.mark.parametrize("policy", ["ftva", "random"])
def test_a_memory_file_carries_a_run_on(enter, act, policy):
    controller = wc.load_controller(enter("no_attractor", policy))
    controller.reset(seed=5)
    expected = [controller.act("states.csv") for _ in range(5)]
    assert [column(act("states.csv", "--seed", "5", "--memory", "m.npz")[1], 1) for _ in range(5)] == expected
    assert len(set(map(tuple, expected))) > 1


def test_a_policy_that_needs_memory_says_so(enter, act):
    enter("no_attractor", "ftva")
    status, output, messages = act("states.csv")
    assert (status, output) == (1, "") and "pass --memory FILE" in messages


def test_a_failure_leaves_the_output_and_the_memory(enter, act):
    enter("no_attractor", "ftva")
    assert act("states.csv", "-o", "a.csv", "--memory", "m.npz")[0] == 0
    Path("new.csv").write_text(Path("states.csv").read_text().replace("-19,", "-99,"))
    before = {path: path.read_bytes() for path in Path().glob("*.*")}
    assert "does not know the id" in act("new.csv", "-o", "a.csv", "--memory", "m.npz")[2]
    assert act("states.csv", "-o", "no/a.csv", "--memory", "m.npz")[0] == 1
    with size_limit(1000):
        assert "cannot write m.npz" in act("states.csv", "-o", "a.csv", "--memory", "m.npz")[2]
    assert {path: path.read_bytes() for path in Path().glob("*.*")} == before


def test_the_outreach_controller_needs_numpy_and_highspy_alone(enter, act):
    requirements = (enter("outreach", "lp_update(horizon=2)") / "requirements.txt").read_text().split()
    assert [line.partition(">")[0] for line in requirements] == ["numpy", "highspy"]
    process = run_alone("c", requirements, "states.csv")
    assert (process.returncode, process.stdout, process.stderr) == act("states.csv")
    assert len(column(process.stdout, 1)) == 200


@pytest.mark.parametrize(("packages", "missing"), [([], "numpy"), (["numpy"], "highspy")])
def test_a_missing_requirement_is_named(enter, packages, missing):
    enter()
    process = run_alone("c", packages, "states.csv")
    assert missing in process.stderr and "Traceback" not in process.stderr


def test_a_closed_pipe_is_quiet_and_a_full_device_is_not(enter):
    enter()
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w") as closed:
        assert run_alone("c", ["numpy", "highspy"], "states.csv", stdout=closed).stderr == ""
    with Path("/dev/full").open("w") as full:
        process = run_alone("c", ["numpy", "highspy"], "states.csv", stdout=full)
    assert process.returncode == 1
    assert process.stderr == "error: cannot write the actions to standard output: no space left on device\n"


def test_a_terminal_sees_a_slow_stage_and_then_a_clean_line(capsys):
    shown = ""
    with progress.shown_by(status_line):
        with progress.stage("Quick"):
            pass
        with progress.stage("Slow", 4) as advance, progress.stage("Inner"):
            advance(1)
            while "25%" not in shown:
                time.sleep(0.05)
                shown += capsys.readouterr().err
    shown += capsys.readouterr().err
    assert re.fullmatch(r"(Slow (0|25)%\r)+ {8}\r", shown)


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -signal.SIGKILL)])
def test_a_signal_during_the_write_leaves_the_output_and_the_memory(enter, number, status):
    arguments = ["states.csv", "-o", "a.csv", "--memory", "m.npz"]
    assert command.main(enter("no_attractor", "ftva"), arguments) == 0
    before = {name: Path(name).read_bytes() for name in ("a.csv", "m.npz")}
    script = (
        "import signal, sys; from wcmdp_dsl.runtime.command import main;"
        "signal.signal(signal.SIGINT, signal.default_int_handler);"
        f"sys.addaudithook(lambda event, _: event == 'os.rename' and signal.raise_signal({int(number)}));"
        "sys.exit(main('c', sys.argv[1:]))"
    )
    process = subprocess.run([sys.executable, "-Bc", script, *arguments], capture_output=True)
    assert (process.returncode, process.stderr) == (status, b"")
    assert {name: Path(name).read_bytes() for name in before} == before
    assert number == signal.SIGKILL or not list(Path().glob(".*"))


def test_a_controller_with_no_solver_names_the_budget_that_cannot_be_kept(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    model = wc.parse("""
        arm pump count 3 { state s in {fit, worn}  action off { next s = fit }
                           action on when s == fit { next s ~ {fit: 0.9, worn: 0.1}  cost 1  use 1 of flow } }
        budget flow >= 2  minimize average cost""")
    wc.compile(model, "lp_priority").save("c")
    assert Path("c/requirements.txt").read_text().split() == ["numpy>=2.0"]
    Path("states.csv").write_text("id,s\na,worn\nb,fit\nc,worn\n")
    process = run_alone("c", ["numpy"], "states.csv")
    assert process.returncode == 1 and "flow >= 2 falls short by 1 at best" in process.stderr
