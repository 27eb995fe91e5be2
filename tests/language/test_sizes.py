"""Large models cost in proportion, and those past a limit are refused before they cost anything."""

import re
import sys
import tracemalloc
from contextlib import contextmanager, nullcontext
from pathlib import Path

import pytest

import wcmdp_dsl as wc
from benchmarks.growth import GROWING, OVERSIZED
from tests.language.building import arm, refusal, value
from wcmdp_dsl import language, limits, progress


@contextmanager
def within_megabytes(most):
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < most * 1e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("name", OVERSIZED)
def test_an_excess_is_refused_with_its_size_the_limit_and_the_way_to_raise_it(name):
    limit, make = getattr(limits, OVERSIZED[name][0]), OVERSIZED[name][1]
    with within_megabytes(100):
        error = refusal(lambda: wc.solve(language.parse(make())))
    size = re.search(rf"([\d,]+) {limit.unit}, and the limit is {limit.default:,}", error.message)[1]
    assert int(size.replace(",", "")) > limit.default
    assert limit.variable in error.problems[0].notes[-1]


def test_the_environment_moves_a_limit(monkeypatch):
    body = "state x in 0..3 state y in 0..3 where x <= y action w {}"
    monkeypatch.setenv("RMABC_MAX_STATES", "9")
    assert "10 states, and the limit is 9" in refusal(arm, body).message
    monkeypatch.setenv("RMABC_MAX_STATES", "1e1")
    assert len(arm(body).states) == 10
    monkeypatch.setenv("RMABC_MAX_STATES", "many")
    assert "must be a number" in refusal(arm, body).message


@pytest.mark.parametrize("level", ["abs({})", "-{}", "[{}][0]", "(if true then {} else 0)"])
def test_nesting_works_up_to_the_limit_and_past_it_once_that_is_raised(level, monkeypatch):
    def nested(depth):
        before, after = level.split("{}")
        return before * depth + "1" + after * depth

    assert value(nested(98)) == 1
    assert "nesting" in refusal(value, nested(300)).message
    monkeypatch.setenv("RMABC_MAX_NESTING", "1000")
    assert value(nested(300)) == 1


def test_long_sums_and_chains_of_conditions_are_not_nesting():
    assert value(" + ".join(["1"] * 500)) == 500
    assert value("if false then 0 else " * 500 + "7") == 7


def test_a_let_is_worked_out_once_however_often_it_is_read():
    lets = " ".join(f"let a{k + 1} = a{k} + a{k}" for k in range(50))
    assert arm(f"state x in 1..1 let a0 = x {lets} action w {{ reward a50 }}").rewards.item() == 2**50


def test_ten_thousand_sparse_states_need_no_dense_matrix(tmp_path):
    with within_megabytes(80):
        (batch,) = language.parse(GROWING["sparse states"][1](10_000, tmp_path)).batches
    assert len(batch.states) == 10_000 and batch.transitions.width < 20


def test_the_rows_of_a_table_need_no_python_loop(tmp_path):
    def events(rows):
        text, count = GROWING["rows of a table"][1](rows, tmp_path), [0]

        def trace(frame, event, argument):
            count[0] += 1
            return trace

        earlier = sys.gettrace()
        sys.settrace(trace)
        try:
            assert language.parse(text, directory=tmp_path).arms == rows
        finally:
            sys.settrace(earlier)
        return count[0]

    fewer = min(events(2_000), events(2_000))
    assert events(20_000) < fewer + 2_000


def test_progress_runs_to_its_end():
    totals, done = {}, []

    def display(title, total):
        totals[title] = total
        return nullcontext(done.append if title == "Building the arms" else lambda amount: None)

    with progress.shown_by(display):
        wc.load("outreach")
    assert len(done) > 2 and sum(done) == pytest.approx(totals["Building the arms"])


def test_the_manual_states_every_limit():
    page = (Path(__file__).parents[2] / "docs" / "limits.md").read_text("utf-8")
    stated = set(re.findall(r"\| ([\d,]+) [^|]*\| `(RMABC_\w+)`", page))
    real = [limit for limit in vars(limits).values() if isinstance(limit, limits.Limit)]
    assert stated == {(f"{limit.default:,}", limit.variable) for limit in real}
