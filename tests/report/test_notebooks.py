"""Results display as tables, and go into frames."""

from functools import cache
from xml.etree import ElementTree

import pandas as pd
import polars as pl
import pytest

import wcmdp_dsl as wc
from tests.report.reading import number, text
from tests.support.models import example
from wcmdp_dsl.tables.records import Records

_KINDS = ("model", "solution", "by_step", "result", "comparison", "indices", "diagnosis")


@cache
def results():
    model, quick = example("no_attractor"), {"steps": 5, "warmup": 0, "jobs": 1}
    return {
        "model": model,
        "solution": wc.solve(model),
        "by_step": wc.solve(example("two_steps")),
        "result": wc.simulate(model, "whittle", runs=1, **quick),
        "comparison": wc.compare(model, ["whittle", "random"], runs=2, **quick),
        "indices": wc.index(model),
        "diagnosis": wc.diagnose(model),
    }


def displayed(result):
    return ElementTree.fromstring(f"<div>{result._repr_html_()}</div>")


@pytest.mark.parametrize("kind", _KINDS)
def test_the_display_and_both_frames_hold_the_rows(kind):
    rows = results()[kind].rows()
    heading, *body = ([text(cell) for cell in row] for row in displayed(results()[kind]).iter("tr"))
    assert heading == list(pd.DataFrame(rows).columns) == pl.DataFrame(rows).columns
    assert pl.DataFrame(rows).to_dicts() == rows
    for cells, row in zip(body, rows, strict=True):
        for cell, value in zip(cells, row.values(), strict=True):
            if isinstance(value, float):
                assert number(cell) == pytest.approx(value, rel=1e-5)
            elif isinstance(value, str):
                assert cell == value


def test_a_label_stays_text_and_a_long_table_is_cut():
    model = wc.parse(
        """arm a count 2 { state s in 0..0  start s = 0  action rest {}
          action go for how in ["<script>&"] { reward 1  use 1 of hands[how] } }
        budget hands["<script>&"] <= 1  maximize total reward over 70 steps"""
    )
    assert "rest, go[<script>&]" in [text(cell) for cell in displayed(model).iter("td")]
    solution = displayed(wc.solve(model))
    assert text(solution.find(".//td")) == "hands[<script>&]"
    assert text(solution).endswith("and 10 more rows")


def test_a_lazy_frame_is_read_as_its_rows():
    records = Records("the states", pl.DataFrame({"id": ["a", "b"]}).lazy())
    assert len(records) == 2 and records.text("id").tolist() == ["a", "b"]
