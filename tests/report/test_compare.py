"""`compare --plot` and `--sweep`."""

import json
from xml.etree import ElementTree

import pytest

import wcmdp_dsl as wc
from tests.report.reading import rmabc, text
from tests.support.models import example
from wcmdp_dsl.report.plots import canvas, policies

_TWO = ("two_steps", "--policy", "lp_update", "--policy", "random", "--runs", "3", "--jobs", "1")


def labels(file):
    return {text(element) for element in ElementTree.parse(file).iterfind(".//{*}text")}


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF"), ("a.svg", b"<?xml")])
def test_the_name_chooses_the_form_and_json_stays_alone(tmp_path, name, start):
    assert json.loads(rmabc("compare", *_TWO, "--plot", tmp_path / name, "--json"))["model"] == "two_steps"
    assert (tmp_path / name).read_bytes().startswith(start)


def test_another_form_is_refused_before_anything_runs(tmp_path):
    printed = rmabc("compare", *_TWO, "--plot", tmp_path / "a.gif", status=1)
    assert "must end in .png or .svg or .pdf" in printed
    assert "lp_update" not in printed


def test_a_sweep_gives_what_each_value_gives_alone(tmp_path):
    file = tmp_path / "sweep.svg"
    swept = json.loads(rmabc("compare", *_TWO, "--sweep", "arms=1000, 10", "--plot", file, "--json"))["sweep"]
    for document, arms in zip(swept, (1000, 10), strict=True):
        alone = wc.simulate(example("two_steps", arms=arms), "random", runs=3, jobs=1)
        assert (document["arms"], document["results"][1]["mean"]) == (arms, alone.mean)
    assert {"arms", "10", "1,000", "bound", "lp_update", "random"} <= labels(file)


def test_swept_values_may_be_lists_or_hostile_text(tmp_path):
    model, file = tmp_path / "model.wc", tmp_path / "sweep.svg"
    model.write_text(
        "param p = 1  arm a count 2 { state s in 0..0  action go { reward 1 } }  maximize average reward"
    )
    options = ("--policy", "random", "--steps", "2", "--warmup", "0", "--plot", file)
    rmabc("compare", model, "--sweep", 'p=[1, 2],"$x$, (<b>"', *options)
    assert {"[1, 2]", '"$x$, (<b>"'} <= labels(file)


def test_a_slip_in_the_last_value_is_found_first():
    assert "arms = 10" not in rmabc("compare", *_TWO, "--sweep", "arms=10,ten", status=1)


def test_a_plot_with_no_result_still_shows_the_bound(tmp_path):
    rmabc("compare", "taxi", "--policy", "whittle", "--plot", tmp_path / "a.svg")
    assert "the bound: no policy earns more" in labels(tmp_path / "a.svg")


def test_the_points_and_whiskers_are_the_results():
    comparisons = [
        wc.compare(example("two_steps", arms=arms), ["random"], runs=3, jobs=1) for arms in (100, 10)
    ]
    with canvas.house_style():
        (axes,) = policies.sweep("arms", ["100", "10"], comparisons, 5.0).axes
    ((line, _, (whiskers,)),) = axes.containers
    results = [comparison.results[0] for comparison in reversed(comparisons)]
    assert line.get_xydata().tolist() == [[10, results[0].mean], [100, results[1].mean]]
    lengths = [high - low for (_, low), (_, high) in whiskers.get_segments()]
    assert lengths == pytest.approx([2 * result.ci95 for result in results])
