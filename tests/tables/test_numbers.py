import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.workbooks import workbook
from wcmdp_dsl.tables import hashing, match_labels, read_table


def first_number(file, cell, separator=",", below="1", beside="1"):
    rows = [["x", "y"], [cell, beside], [below, "1"]]
    table = read_table(file("\n".join(separator.join(f'"{cell}"' for cell in row) for row in rows)))
    value = table.numbers("x")[0]
    return table.number_problem(0, "x") if np.isnan(value) else value


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize(
    ("cell", "value"),
    {
        "0,123": 0.123,
        "-0.123": -0.123,
        "12,5": 12.5,
        "1234,567": 1234.567,
        "1,234.5": 1234.5,
        "1.234,5": 1234.5,
        "1,234,567": 1234567,
        "1.234.567": 1234567,
        "12,34,567": 1234567,
        "1 234,5": 1234.5,
        "1\u202f234": 1234,
        "1’234.5": 1234.5,
        "7%": 0.07,
        "12,5 %": 0.125,
        "−3": -3,
        "+.5": 0.5,
        "5.": 5,
        "1,234E+03": 1234,
        "1.234e3": 1234,
    }.items(),
)
def test_a_number_with_one_meaning(file, cell, value, separator):
    assert first_number(file, cell, separator) == value


@pytest.mark.parametrize(
    "cell",
    [
        "nan",
        "inf",
        "n/a",
        "#DIV/0!",
        "1_000",
        "1,23,4",
        "1.2.3",
        "12 5",
        "-",
        "e5",
        "1e",
        "0x1",
        "2024-01-02",
        "$5",
    ],
)
def test_what_is_no_number(file, cell):
    assert first_number(file, cell) == f"'{cell}' is not a number"


def test_a_number_past_the_floats(file):
    assert first_number(file, "1e999") == "'1e999' is too large"


@pytest.mark.parametrize(
    ("cell", "separator", "evidence", "value"),
    [
        ("1,234", ",", {"below": "0.5"}, 1234),
        ("1,234", ",", {"beside": "2,000,000"}, 1234),
        ("1,234", ";", {"below": "0,5"}, 1.234),
        ("1,234", ";", {"beside": "0,5"}, 1.234),
        ("1,234", ";", {"below": "0,5", "beside": "0.5"}, 1.234),
        ("1.234", ";", {"beside": "0,5"}, 1234),
        ("1.234", ";", {"beside": "0.5"}, 1.234),
        ("1.234", ",", {}, 1.234),
        ("1.234", "\t", {}, 1.234),
    ],
)
def test_the_file_settles_a_doubt(file, cell, separator, evidence, value):
    assert first_number(file, cell, separator, **evidence) == value


@pytest.mark.parametrize(
    ("cell", "separator", "evidence"),
    [
        ("1,234", ",", {}),
        ("1,234", ";", {}),
        ("1,234", "\t", {}),
        ("1.234", ";", {}),
        ("1.234", ",", {"beside": "1,2"}),
    ],
)
def test_a_doubt_that_is_not_settled_gets_a_message(file, cell, separator, evidence):
    assert first_number(file, cell, separator, **evidence) == (
        f"'{cell}' is ambiguous, and the file does not settle it: "
        "write 1234 for thousands, or 1.2340 for decimals"
    )


def test_a_workbooks_numbers_and_its_text_do_not_settle_each_other(file):
    table = read_table(file(workbook(data=[["x"], [1.234], ["0,5"], ["1,234"]])))
    assert table.numbers("x")[:2].tolist() == [1.234, 0.5]
    assert "ambiguous" in table.number_problem(2, "x") and np.isnan(table.numbers("x")[2])


@settings(max_examples=40)
@given(
    st.lists(st.floats(-1e12, 1e12), max_size=8), st.sampled_from([",.", ".,", " ,", "'."]), st.integers(0, 4)
)
def test_any_locale_gives_what_python_reads(file, values, marks, digits):
    plain = ["0.5", *(f"{value:,.{digits}f}" for value in values)]
    local = [text.translate(str.maketrans(",.", marks)) for text in plain]
    table = read_table(file("x;y\n" + "".join(f"{text};\n" for text in local)), ["x"])
    assert table.numbers("x").tolist() == [float(text.replace(",", "")) for text in plain]


@pytest.mark.parametrize(
    ("labels", "matches"),
    [
        (["in_care", "Lapsed"], {"In Care": 0, "LAPSED": 1, "ｌａｐｓｅｄ": 1, "lapsed.": -1, "": -1}),
        (["a", "A", "ab", "AB"], {"a": 0, "A": 1, "Ab": -1}),
        (["Zo\xeb"], {"Zoe\u0308": 0, "Zoe": -1}),
        ([3, 0.1 * 3, "x", 1000], {"3.0": 0, "03": 0, "0,3": 1, "30%": 1, "3.1": -1, "1,000": -1, "1e3": 3}),
        (["007", "3", "1.1", "=1"], {"7": -1, "3.0": 1, "03": -1, "1.10": -1, "'=1": 3}),
        ([], {"a": -1}),
    ],
)
def test_labels_match_exactly_and_then_tolerantly(labels, matches):
    assert match_labels(np.array(list(matches)), labels).tolist() == list(matches.values())


def test_texts_with_one_hash_are_still_told_apart():
    # The Thue–Morse word and its complement collide under every polynomial hash modulo 2^64.
    one, other = ("".join(pair[index.bit_count() % 2] for index in range(2048)) for pair in ("ab", "ba"))
    assert hashing.look_up(np.array([other, one, "c"]), np.array([one, other])).tolist() == [1, 0, -1]
    assert not len(hashing.first_repeat(np.array([one, other])))


@settings(max_examples=40)
@given(st.lists(st.tuples(st.integers(0, 2), st.text("ab09é語", max_size=12)), min_size=1, unique=True))
def test_the_natural_order_is_by_group_length_and_text(pairs):
    order = hashing.natural_order(
        np.array([text for _, text in pairs]), np.array([group for group, _ in pairs])
    )
    assert [pairs[index] for index in order] == sorted(
        pairs, key=lambda pair: (pair[0], len(pair[1]), pair[1])
    )
