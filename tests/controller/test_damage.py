"""Damaged, cut and newer files are refused, with the reason."""

import json
from pathlib import Path

import numpy as np
import pytest

import wcmdp_dsl as wc
from tests.controller.forging import forge_controller, forge_memory
from tests.controller.fuzz import case
from tests.support.fuzzing import run_case
from wcmdp_dsl.runtime import command


def flipped(data):
    return data[:12] + bytes([data[12] ^ 1]) + data[13:]


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("controller.json", lambda data: data[:300], "controller.json is damaged: it is cut short"),
        ("controller.json", lambda data: b"[]", "it is no rmabc controller"),
        ("controller.json", lambda data: data.replace(b"<= 14", b"<= 15"), "it has been edited"),
        (
            "controller.json",
            lambda data: data.replace(b'version": 1', b'version": 2'),
            "written by a newer rmabc",
        ),
        ("controller.json", None, "controller.json is missing"),
        ("tables.npz", lambda data: data[:-1], "tables.npz is damaged: it is cut short"),
        ("tables.npz", flipped, "its checksum does not match"),
        ("tables.npz", None, "tables.npz is missing"),
    ],
)
def test_a_damaged_controller(enter, name, damage, message):
    path = enter() / name
    path.write_bytes(damage(path.read_bytes())) if damage else path.unlink()
    with pytest.raises(wc.Error, match=f"{message}.*\n.*compile the model again"):
        wc.load_controller("c")


@pytest.mark.parametrize(
    ("path", "cause"), [(".", "it has no controller.json"), ("d", "there is no such directory")]
)
def test_what_is_no_controller(enter, path, cause):
    enter()
    with pytest.raises(wc.Error, match=f"is not a controller: {cause}"):
        wc.load_controller(path)


def test_new_line_endings_and_indentation_are_no_damage(enter):
    path = enter() / "controller.json"
    path.write_text(json.dumps(json.loads(path.read_bytes()), indent=8), newline="\r\n")
    assert wc.load_controller("c").model.arms == 20


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("unpickled"),)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("batch0/rewards", lambda array: np.array([Trap()]), "holds neither numbers nor text"),
        ("batch0/rewards", lambda array: array * np.nan, "batch0/rewards is not finite"),
        ("batch0/use0/budget", lambda array: array + 2, "batch0/use0/budget is out of range"),
        ("batch0/probabilities", lambda array: array / 2, "has a row that is not a law"),
        ("guide/values", lambda array: array[:, 1:], r"guide/values has the shape \(1, 7\)"),
    ],
)
def test_wrong_content_under_a_right_checksum(enter, name, change, message):
    forge_controller(enter(), lambda document, arrays: arrays.update({name: change(arrays[name])}))
    with pytest.raises(wc.Error, match=message):
        wc.load_controller("c")
    assert not Path("unpickled").exists()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d["batches"][0]["variables"]["battery"].append(10**400), "c is damaged: .*too large"),
        (lambda d: d["policy"]["options"].update(horizon=10**9), "has 1,000,000,000 steps, and the limit"),
    ],
)
def test_a_number_out_of_all_proportion(enter, change, message):
    forge_controller(enter(), lambda document, arrays: change(document))
    with pytest.raises(wc.Error, match=message):
        wc.load_controller("c")


def test_an_overflow_is_reported_in_words(enter, capsys):
    def change(document, arrays):
        arrays["guide/values"].fill(1e308)
        arrays["guide/prices"].fill(-1e308)

    forge_controller(enter("no_attractor", "lp_priority"), change)
    assert command.main("c", ["states.csv", "--explain"]) == 0
    assert "warning: the policy lp_priority met a number that is not finite" in capsys.readouterr().err


def test_a_table_of_nans_ends_in_an_error_and_not_in_an_endless_repair(enter, capsys):
    directory = enter("no_attractor", "align_steer")
    forge_controller(directory, lambda document, arrays: arrays["policy/steering"].fill(np.nan))
    assert command.main(directory, ["states.csv"]) == 1
    assert "does not give each arm one action" in capsys.readouterr().err


def rewrite(change):
    return lambda path: path.write_bytes(change(path.read_bytes()))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (rewrite(lambda data: data[:-80]), "m.npz is damaged: it is cut short"),
        (rewrite(flipped), "its checksum does not match"),
        (rewrite(lambda data: b""), "it is empty"),
        (rewrite(lambda data: b"id,action\n"), "it is no rmabc memory"),
        (
            lambda path: forge_memory(path, lambda d, _: d.update(format_version=2)),
            "written by a newer rmabc",
        ),
        (
            lambda path: forge_memory(path, lambda d, _: d.update(controller="")),
            "memory of another controller",
        ),
        (lambda path: forge_memory(path, lambda d, _: d["random"].pop("state")), "cannot be resumed"),
    ],
)
def test_a_damaged_memory_is_refused_and_left(enter, capsys, damage, message):
    directory, path = enter(), Path("m.npz")
    assert command.main(directory, ["states.csv", "--memory", "m.npz"]) == 0
    damage(path)
    before = path.read_bytes()
    assert command.main(directory, ["states.csv", "--memory", "m.npz"]) == 1
    assert message in capsys.readouterr().err and path.read_bytes() == before


def test_random_damage_ends_in_a_result_or_an_error(tmp_path):
    assert {run_case(case, seed, tmp_path) for seed in range(150)} == {"result", "refusal"}
