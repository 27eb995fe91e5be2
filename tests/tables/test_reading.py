"""An ordinary file reads as the clean one does, and any other gets a message that names the cause."""

import csv
import io
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.workbooks import workbook
from wcmdp_dsl.errors import Error, RmabcWarning
from wcmdp_dsl.tables import decode, read_table

CLEAN = "id,home_region,rate\n007,North,0.25\n8,South,1.5\nP9,East,3\n"
ROWS = [["id", "home_region", "rate"], ["007", "North", 0.25], [8, "South", 1.5], ["P9", "East", 3.0]]


def each_line(change):
    return "".join(change(line) + "\n" for line in CLEAN.splitlines())


ORDINARY = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "big-endian UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Excel's Unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "CR CR LF": CLEAN.replace("\n", "\r\r\n"),
    "mixed line endings": CLEAN.replace("\n", "\r\n", 2),
    "no last line ending": CLEAN.rstrip(),
    "end-of-file mark": CLEAN + "\x1a",
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "sep line": "sep=:\n" + CLEAN.replace(",", ":"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": CLEAN.replace("0.25", '"0,25"').replace("1.5", '"1,5"'),
    "percentages": CLEAN.replace("0.25", "25%").replace("1.5", "150 %"),
    "exponents": CLEAN.replace("0.25", "2.500E-01"),
    "full-width digits": CLEAN.replace("0.25", "０．２５"),
    "3.0": CLEAN.replace(",3\n", ",3.0\n"),
    "title": "Patients, week 12\n\n" + CLEAN,
    "title over semicolons": "Patients, by region, 2024\n" + CLEAN.replace(",", ";").replace(".", ","),
    "padded title": "Patients,,\n,,\n" + CLEAN,
    "details above": "Exported,Monday\nBy,clinic\n\n" + CLEAN,
    "group names above": "who,where,what\n" + CLEAN,
    "code fence": f"```csv\n{CLEAN}```\n",
    "empty rows": CLEAN.replace("\n8", "\n\n   \n,,\n8") + ",,\n\n",
    "empty columns": each_line(lambda line: f",{line.replace(',', ',,', 1)},"),
    "separator after the rows only": CLEAN.replace("\n", ",\n").replace("rate,", "rate"),
    "separator after one row": CLEAN.replace("1.5", "1.5,"),
    "spaces": each_line(lambda line: f" {line.replace(',', ' , ')} "),
    "unseen characters": CLEAN.replace("North", "\xa0North\u200b\0"),
    "quotes": each_line(lambda line: '"' + line.replace(",", '","') + '"'),
    "quotes and spaces": each_line(lambda line: '"' + line.replace(",", '" , "') + '"'),
    "spaces inside quotes": CLEAN.replace("North", '" North "') + '""," "\n',
    "header in words": CLEAN.replace("id,home_region", "ID,Home Region"),
    "columns reversed": each_line(lambda line: ",".join(line.split(",")[::-1])),
    "unread notes": 'id,home_region,rate,note\n007,North,0.25,"a, b\nc" \n8,South,1.5,5" tall\nP9,East,3\n',
    "repeated unread column": each_line(lambda line: line + ",x,x"),
    "workbook": workbook(data=ROWS),
    "workbook with a title": workbook(data=[["Patients"], [], *([None, *row] for row in ROWS)]),
    "workbook with other sheets": workbook(notes=[["about"]], data=ROWS, old=ROWS, empty=[], hidden=["old"]),
}


@pytest.mark.parametrize("kind", ORDINARY)
def test_an_ordinary_file_reads_as_the_clean_one(file, kind):
    table = read_table(file(ORDINARY[kind]), ["id"])
    assert table.keys("id").tolist() == ["007", "8", "P9"]
    assert table.text("home_region").tolist() == ["North", "South", "East"]
    assert table.numbers("rate").tolist() == [0.25, 1.5, 3]
    assert table.is_numeric("rate") and not table.is_numeric("home_region")


FAULTY = {
    "": "t.csv is empty",
    " \n,,\n": "t.csv is empty",
    b"\x89PNG\r\n\x1a\n" + bytes(range(32)): "t.csv is not a text file",
    b"PK\x03\x04 cut short": "cannot read t.csv as a workbook",
    "id\né\nè\n".encode() + b"\xe9\n": "line 4 has a character that is not",
    CLEAN.encode("utf-16")[:-1]: "is in the encoding UTF-16",
    CLEAN.replace("1.5", "1,5"): "row 3: there are 4 cells, and 3 in the header",
    "id,rate,note\na,1,\nb,1,5,\n": "row 3: there are 4 cells, and 3 in the header",
    CLEAN.replace("North", '"North'): "row 2: a quote",
    CLEAN.replace("East", '"East').rstrip(): "row 4: a quote",
    CLEAN.replace("North", '"North').replace("South", '"South'): "row 2: a quote",
    CLEAN + "Total,,4.75\n": "row 5: 'Total' looks like a row of totals",
    CLEAN.replace("P9", "007"): "t.csv, rows 2, 4: the id '007' is repeated",
    "Title\n\n" + CLEAN.replace("P9", ""): "t.csv, row 6: the id is empty",
    CLEAN.replace("id", "idx"): "t.csv has no column 'id'\n  = its columns are idx, home_region, rate",
    CLEAN.replace("rate", "id"): "t.csv has 2 columns named 'id'",
    workbook(one=ROWS, two=ROWS): "several sheets that could be the one to read: one, two",
}


@pytest.mark.parametrize("content", FAULTY, ids=range(len(FAULTY)))
def test_a_faulty_file_gets_its_cause(file, content):
    with pytest.raises(Error) as raised:
        read_table(file(content), ["id"]).keys("id")
    assert FAULTY[content] in str(raised.value)


def test_a_row_named_total_that_is_no_sum_is_a_row(file):
    assert len(read_table(file(CLEAN + "total,West,2\n"))) == 4


def test_cells_are_placed_as_a_spreadsheet_numbers_them(file):
    table = read_table(file('Title\n\nID,Rate,note\na,1,"two\nlines"\n\nb,n/a\nc,\n'), ["id"])
    assert table.describe_cell(1, "rate") == "t.csv, row 6, column Rate"
    assert [table.number_problem(row, "rate") for row in (1, 2)] == [
        "'n/a' is not a number",
        "the cell is empty",
    ]
    assert table.is_numeric("rate")


@pytest.mark.parametrize(
    ("encoding", "word"),
    [
        ("cp1252", "Zürich"),
        ("cp1252", "Conceição – 20°C"),
        ("cp1250", "Łódź Gdańsk"),
        ("cp1251", "Север"),
        ("cp1253", "Αθήνα Θεσσαλονίκη"),
        ("gbk", "北京 上海 广州"),
        ("cp932", "東京 大阪"),
        ("cp949", "서울 부산"),
    ],
)
def test_a_code_page_is_guessed_and_the_guess_is_shown(file, encoding, word):
    with pytest.warns(RmabcWarning, match=f"not UTF-8.*{word}"):
        table = read_table(file(CLEAN.replace("North", word).encode(encoding)))
    assert table.text("home_region")[0] == word


def test_a_caller_may_collect_the_warning():
    warnings = []
    assert decode("# é\r\n".encode("cp1252"), "m.wc", warnings) == "# é\n"
    assert [warning.severity for warning in warnings] == ["warning"]


@pytest.mark.parametrize(
    ("module", "content", "package"),
    [
        ("python_calamine", workbook(data=ROWS), "python-calamine"),
        ("charset_normalizer", "id\nСевер\n".encode("cp1251"), "charset-normalizer"),
    ],
    ids=["workbook", "code page"],
)
def test_a_missing_package_is_named(file, monkeypatch, module, content, package):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(Error, match=f"pip install {package}"):
        read_table(file(content))


def test_a_missing_file_offers_its_neighbour(file):
    file(CLEAN, "patients.csv")
    with pytest.raises(Error, match=r"there is no file patient.csv\n.*did you mean 'patients.csv'"):
        read_table("patient.csv")
    with pytest.raises(Error, match="is a directory"):
        read_table(".")


def test_sizes_are_refused_before_the_work(file, monkeypatch):
    monkeypatch.setenv("RMABC_MAX_DATA_BYTES", "1000000")
    with pytest.raises(Error, match="has 2,000,000 bytes, and the limit is 1,000,000"):
        read_table(file("a\n" * 1_000_000))
    table = read_table(file("id,note\na," + "x" * 5000 + "\nb,y" * 1000))
    assert len(table.text("id")) == 1001 and not table.is_numeric("note")
    with pytest.raises(Error, match="row 2 has a cell of 5,000 characters"):
        table.text("note")
    with pytest.raises(Error, match="its cells reach column ALM and row 1,001"):
        read_table(file(workbook(data=[*ROWS, *[[]] * 996, [None] * 1000 + [1]])))


CELL = st.text(st.sampled_from('ab9 ,;"\n\t.é語😀'), max_size=6).map(lambda text: f"<{text}>")


@settings(max_examples=60)
@given(
    st.lists(st.tuples(CELL, CELL), max_size=6), st.sampled_from(",;\t"), st.sampled_from(["utf-8", "utf-16"])
)
def test_what_the_csv_module_writes_is_read_back(file, rows, separator, encoding):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([("id", "note"), *rows])
    table = read_table(file(text.getvalue().encode(encoding)), ["id", "note"])
    assert list(zip(table.text("id"), table.text("note"), strict=True)) == rows


def test_long_files_read_alike_with_and_without_quotes(file):
    values = np.random.default_rng(0).normal(size=3000) * 10.0 ** np.arange(-15, 15).repeat(100)
    for quote in ("", '"'):
        table = read_table(file("x\n" + "".join(f"{quote}{value}{quote}\n" for value in values)))
        assert (table.numbers("x") == values).all()
