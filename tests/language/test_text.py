"""However `taxi.wc` is saved, laid out or pasted, it is the same model."""

import re

import pytest

from tests.language.building import assert_same, refusal, value
from wcmdp_dsl import language
from wcmdp_dsl.api.examples import example_path
from wcmdp_grammar.words import CLAUSES

TAXI = example_path("taxi").read_text("utf-8")
RESERVED = """model param table arm state start action let draw next transition rates jump reward cost use
    terminal budget maximize minimize policy solver if then else and or not for in true false N t"""


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings_and_line_endings(encoding, ending, tmp_path):
    text = f"# Modèle des véhicules électriques\n{TAXI.replace('city', 'marché')}"
    (tmp_path / "taxi.wc").write_bytes(text.replace("\n", ending).encode(encoding))
    read = language.load(tmp_path / "taxi.wc")
    assert_same(read, language.parse(TAXI))
    assert read.batches[0].actions[1] == "marché"
    assert len(read.warnings) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("pattern", "new"),
    [
        *[("<=", "≤"), ("-", "−"), ("-", "–"), (r"\*", "×"), (r"\*", "·"), ("~", "∼")],
        *[(" ", "\xa0"), (" ", "\u202f"), (" ", "\t"), (" ", " \u200b"), ("maximize", "maximise")],
        *[(r"(#.*)?\n", " "), (r"(?<=[^{\n])\n", ";\n"), (r"#.*| ", "\n")],
        *[("battery", name) for name in ("statex", "δ_1", "电量", "बैटरी", "cafe\u0301", "n", "T", "_")],
    ],
)
def test_signs_spaces_and_names(pattern, new):
    assert_same(language.parse(re.sub(pattern, new, TAXI)), language.parse(TAXI))


def test_curly_quotes_and_the_other_signs():
    assert value('(“north” == "north") + („a“ ≠ "b") + (4 ÷ 2 ≥ 2)') == 3


@pytest.mark.parametrize("word", [*CLAUSES, "time", "maximise"])
def test_other_keywords_are_valid_names(word):
    for old in ("battery", "fleet", "chargers", "city"):
        assert_same(language.parse(TAXI.replace(old, word)), language.parse(TAXI))


@pytest.mark.parametrize("word", RESERVED.split())
def test_reserved_words_are_not(word):
    assert "reserved" in refusal(language.parse, f"param {word} = 1").message


def test_case_matters():
    assert value("a - A", "param a = 3 param A = 1") == 2


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("m.wc", b"# nothing yet\n", "no statements"),
        ("m.wc", bytes(range(256)), "not a text file"),
        ("m.wc", b"{\\rtf1\\ansi model taxi}", "word processor"),
        ("m.docx", b"PK\x03\x04\x14\x00", "word processor"),
        ("m.csv", b"id,battery\n", "a table, not a model"),
    ],
)
def test_files_that_hold_no_model(name, data, cause, tmp_path):
    (tmp_path / name).write_bytes(data)
    assert cause in refusal(language.load, tmp_path / name).message
