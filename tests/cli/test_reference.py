"""The manual's references name every command, option and public name."""

import re
from pathlib import Path

import pytest

import wcmdp_dsl as wc
from wcmdp_dsl.cli import main
from wcmdp_dsl.cli.app import COMMANDS

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.parametrize("command", COMMANDS)
def test_every_option_is_in_the_command_reference(command, capsys):
    page = (DOCS / "commands.md").read_text("utf-8")
    assert main([command, "--help"]) == 0
    options = set(re.findall(r"^  (-[-\w]+)", capsys.readouterr().out, re.MULTILINE))
    assert f"\n## {command}\n" in page
    assert {option for option in options if not re.search(rf"[`\[ ]{option}\b", page)} == set()


def test_every_public_name_is_in_the_python_reference():
    pages = "".join((DOCS / page).read_text("utf-8") for page in ("api.md", "extending.md"))
    assert [name for name in wc.__all__ if not re.search(rf"`(wc\.)?{name}[`(]", pages)] == []
