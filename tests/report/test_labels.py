"""Users' labels stay text."""

import re

import pytest

from tests.report.reading import text


@pytest.mark.parametrize(
    "label", ["<script>x</script>", r"$x$ and $\frac{", "_乾いた土", "_rest", "water[</svg><b>]"]
)
def test_a_label_is_drawn_as_it_was_written(hostile, label):
    assert label in [text(drawn) for drawn in hostile.sections["actions"].iter("text")]


def test_a_long_label_is_cut_in_a_plot_and_whole_in_a_table(hostile):
    whole = "water[a zone whose name goes on_and_on_and_on_and_on_and_on_and_on]"
    assert list(hostile.table("budgets")) == ["water[<img src=x onerror=alert(1)>]", whole]
    assert "water[a zone wh…_and_on]" in [text(drawn) for drawn in hostile.sections["budgets"].iter("text")]


def test_no_label_becomes_markup(hostile):
    elements = list(hostile.root.iter())
    assert not {"script", "img"} & {element.tag for element in elements}
    assert [text(bold) for bold in hostile.root.iter("b")] == ["灌漑_πρότυπο"]
    assert not [name for element in elements for name in element.attrib if name.startswith("on")]


def test_the_model_is_shown_whole_and_highlighted(hostile):
    listing = hostile.root.find(".//pre")
    assert "".join(listing.itertext()) == hostile.path.with_name("model.wc").read_text("utf-8")
    assert "budget" in [text(word) for word in listing.iter("span") if word.get("class").startswith("k")]


def test_every_reference_is_to_one_place_on_the_page(hostile):
    elements = list(hostile.root.iter())
    ids = [element.get("id") for element in elements if element.get("id")]
    links = {
        value for element in elements for name, value in element.items() if name.endswith(("href", "src"))
    }
    links |= set(re.findall(r"url\(([^)]*)\)", hostile.path.read_text("utf-8")))
    assert len(ids) == len(set(ids))
    assert links - {f"#{name}" for name in ids} == {"data:,"}
