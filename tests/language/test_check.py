import json

import pytest

from tests.language.pinning import FAULTY
from wcmdp_dsl import language
from wcmdp_dsl.api.examples import example_names, example_path
from wcmdp_dsl.cli import main


def checked(capsys, name, *options):
    status = main(["check", str(FAULTY[0].with_name(f"{name}.wc")), "--json", *options])
    printed = capsys.readouterr()
    assert not printed.err
    return status, json.loads(printed.out)


def test_a_sound_model_gets_its_size(capsys):
    assert main(["check", "taxi", "-D", "fleet=20"]) == 0
    printed = capsys.readouterr().out
    assert "20 arms" in printed and "airport, city, charge" in printed and "no errors, no warnings" in printed


def test_json_places_an_error_for_an_editor(capsys):
    status, report = checked(capsys, "next_above_range")
    (problem,) = report["problems"]
    assert (status, report["valid"], report["size"]) == (1, False, None)
    assert [problem[key] for key in ("severity", "line", "column", "length")] == ["error", 11, 20, 11]
    assert problem["file"].endswith("next_above_range.wc") and "min(battery + 2, 5)" in problem["notes"][-1]


def test_a_warning_does_not_fail_but_rescaling_does_under_strict(capsys):
    status, report = checked(capsys, "law_rounded")
    assert (status, report["valid"], report["size"]["arms"]) == (0, True, 50)
    assert [problem["severity"] for problem in report["problems"]] == ["warning"]
    assert checked(capsys, "law_rounded", "--strict")[0] == 1


def test_a_missing_file_is_reported_in_json_too(capsys):
    status, report = checked(capsys, "absent")
    assert status == 1 and report["problems"][0]["line"] is None


@pytest.mark.parametrize("name", example_names())
def test_the_examples_raise_no_false_alarm(name):
    assert all("rescaled" in problem.notes[-1] for problem in language.load(example_path(name)).warnings)
