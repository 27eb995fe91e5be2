"""What a page holds and leaves out, and where it goes."""

import pytest

from tests.report.reading import QUICK, report, rmabc, text

_ALWAYS = {"actions", "policies", "diagnostics", "model"}


def test_three_states_and_a_budget_get_every_section(hostile):
    assert set(hostile.sections) == _ALWAYS | {"time", "size", "budgets", "phase"}
    assert [link.get("href") for link in hostile.root.iter("a")] == [f"#{name}" for name in hostile.sections]


def test_one_step_with_no_budget_gets_the_least_and_the_same_page_twice(tmp_path):
    model = """arm a count 3 { state s in 0..1  start s = 0  action rest {}  action work { reward 2 } }
    maximize total reward over 1 steps
    """
    page = report(tmp_path, model, "--policy", "lp_update", "--runs", "1")
    assert set(page.sections) == _ALWAYS
    assert "margin of error is unknown" in page.opening
    assert "broke a budget" not in page.opening
    first = page.path.read_bytes()
    assert report(tmp_path, model, "--policy", "lp_update", "--runs", "1").path.read_bytes() == first


def test_continuous_time_with_a_rival_that_does_not_apply(tmp_path):
    policies = ("--policy", "greedy_index", "--policy", "whittle")
    page = report(tmp_path, "effort_levels", "-D", "projects=20", *policies, "--steps", "1", "--warmup", "1")
    assert "per unit of time" in page.opening
    assert set(page.table("policies")) == {"greedy_index (this policy)", "myopic (obvious rule)"}
    assert "whittle has no result: " in text(page.sections["policies"])
    assert "projects=20" in text(page.sections["model"])


def test_an_obvious_rule_that_would_take_too_long_is_left_out_with_the_reason(tmp_path, monkeypatch):
    for module in ("rivals", "curves"):
        monkeypatch.setattr(f"wcmdp_dsl.report.{module}.AFFORDABLE_WORK", 0)
    options = ("-D", "projects=20", "--policy", "greedy_index", "--steps", "1", "--warmup", "1")
    page = report(tmp_path, "effort_levels", *options)
    assert "obvious rule" not in page.opening
    assert "myopic has no result: it solves a program after every jump" in text(page.sections["policies"])
    assert "size" not in page.sections


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("-o", "taxi.wc"), "must end in .html"),
        (("-o", "missing/page.html"), "there is no directory missing"),
        (("--policy", "wittle"), "there is no policy 'wittle'"),
        (("--policy", "whittle", *QUICK), "whittle"),
    ],
)
def test_a_refusal_leaves_the_files_as_they_were(tmp_path, monkeypatch, options, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taxi_report.html").write_text("earlier")
    assert words in rmabc("report", "taxi", *options, status=1)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("taxi_report.html", "earlier")]


def test_groups_are_named_by_their_range_and_plots_left_out_are_counted(tmp_path):
    model = """arm field for k in 0..5 {
      state wet in 0..1 + k % 3  state ripe in 0..1  start wet = 0  start ripe = 0  reward wet
      action wait { next ripe = 1 - ripe }  action water { next wet = min(wet + 1, 1 + k % 3) }
    }
    maximize total reward over 3 steps
    """
    shown = text(report(tmp_path, model, "--policy", "lp_priority", "--runs", "2").sections["time"])
    assert "Arms by state: ripe (field with wet 0 to 2, 2 together)" in shown
    assert "Only 4 of the 6 possible plots of arms by state are drawn." in shown
