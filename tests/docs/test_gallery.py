import re

import wcmdp_dsl as wc
from tests.docs.pages import ROOT
from tests.support.models import example
from wcmdp_dsl.api.examples import example_names


def test_the_gallery_lists_every_example_with_its_size_and_bound():
    page = (ROOT / "docs" / "gallery.md").read_text("utf-8")
    rows = re.findall(r"^\| \[`(\w+)`\].* \| (\S+) \| (\S+) \|$", page, re.MULTILINE)
    models = {name: example(name) for name in example_names()}
    assert sorted(rows) == [(name, f"{m.arms:,}", f"{wc.solve(m).bound:.4g}") for name, m in models.items()]
