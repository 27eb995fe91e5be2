"""The manual keeps up with the policies and with the experiments."""

import sys
from importlib import import_module
from pathlib import Path

import pytest

from benchmarks.papers.__main__ import main
from wcmdp_dsl.compiler.registry import BUILT_IN

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.parametrize("name", BUILT_IN)
def test_every_policy_has_a_section_with_all_its_options(name):
    sections = (DOCS / "policies.md").read_text("utf-8").split("\n## ")
    (section,) = (text for text in sections if name in text.partition("\n")[0].split())
    for option in import_module(f"wcmdp_dsl.compiler.policies.{name}").OPTIONS:
        assert f"`{option}`" in section


@pytest.mark.parametrize("experiment", ["goldsztajn_avrachenkov.bounds", "hodge_glazebrook.indices"])
def test_the_page_shows_what_the_quick_experiments_print(experiment, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["papers", experiment])
    main()
    caption_and_table = capsys.readouterr().out.strip().removeprefix(f"{experiment}: ")
    assert caption_and_table.count("\n|") > 5
    assert caption_and_table in (DOCS / "papers.md").read_text("utf-8")
