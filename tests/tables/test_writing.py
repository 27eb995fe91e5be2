import csv
import io
import os
import stat
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from tests.support.disks import size_limit
from wcmdp_dsl.errors import Error
from wcmdp_dsl.tables.atomic import staged_file, write_file
from wcmdp_dsl.tables.writing import encode_table

FORMULAS = ["=1+1", "+cmd", "-2+3", "@SUM(A1)", '=A("x",1)']
PLAIN = ["007", "-5", "a=b", "x;=1", "two\nlines", 'say "x", y', "語", "http://a.example"]
IDS = {"id": np.array(FORMULAS + PLAIN)}


def parsed(data, separator=","):
    return list(csv.reader(io.StringIO(data.decode()), delimiter=separator))


def test_a_formula_gets_an_apostrophe_unless_raw():
    assert parsed(encode_table(IDS))[1:] == [[f"'{cell}"] for cell in FORMULAS] + [[cell] for cell in PLAIN]
    assert parsed(encode_table(IDS, raw=True))[1:] == [[cell] for cell in FORMULAS + PLAIN]


def test_a_spreadsheet_that_splits_at_semicolons_finds_no_formula():
    assert not any(cell.startswith("=") for row in parsed(encode_table(IDS), ";") for cell in row)


def test_numbers_stay_numbers():
    contents = {"id": np.array(["a", "b"]), "gap": np.array([-1.5e-9, np.nan])}
    assert encode_table(contents, "x.TSV") == b"id\tgap\na\t-1.5e-09\nb\t\n"


def test_a_workbook_has_text_cells():
    data = encode_table(IDS | {"gap": np.arange(13.0)}, "actions.xlsx")
    rows = CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_index(0).to_python()
    assert rows[1:] == [[cell, number] for number, cell in enumerate(FORMULAS + PLAIN)]
    sheet = ZipFile(io.BytesIO(data)).read("xl/worksheets/sheet1.xml")
    assert b"<f>" not in sheet and b"hyperlink" not in sheet


def test_what_a_workbook_cannot_hold_is_refused():
    with pytest.raises(Error, match="at most 1,048,576 rows"):
        encode_table({"id": np.full(1_048_576, "a")}, "a.xlsx")
    with pytest.raises(Error, match=r"written as \.xlsx"):
        encode_table(IDS, "a.xls")


def test_a_full_disk_leaves_the_old_file(file):
    name = file("old")
    with size_limit(1000), pytest.raises(Error, match=r"cannot write t\.csv: file too large"):
        write_file(name, bytes(5000))
    assert {path.name: path.read_text() for path in Path().iterdir()} == {name: "old"}


def test_an_interruption_leaves_the_old_file(file):
    name = file("old")
    with pytest.raises(KeyboardInterrupt), staged_file(name, b"new"):
        raise KeyboardInterrupt
    assert {path.name: path.read_text() for path in Path().iterdir()} == {name: "old"}


def test_a_link_and_its_files_permissions_survive(file):
    target = Path(file("old"))
    target.chmod(0o600)
    Path("link").symlink_to(target)
    write_file("link", b"new")
    assert Path("link").is_symlink() and target.read_text() == "new"
    assert stat.S_IMODE(target.stat().st_mode) == 0o600


def test_a_pipe_is_written_and_not_replaced(file):
    os.mkfifo("pipe")
    reader = os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)
    write_file("pipe", b"new")
    assert os.read(reader, 10) == b"new"
    os.close(reader)


@pytest.mark.parametrize(
    ("path", "cause"), [("no/t.csv", "there is no directory no"), (".", "is a directory")]
)
def test_a_place_that_cannot_be_written(file, path, cause):
    with pytest.raises(Error, match=cause):
        write_file(path, b"")
