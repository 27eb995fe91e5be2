"""Damaged tables must end in a result or an `Error`: `python -m tests.tables.fuzz --seconds 600`."""

import io
from zipfile import ZipFile

import numpy as np

from tests.support.fuzzing import main, mutate
from tests.support.workbooks import workbook
from wcmdp_dsl.tables import match_labels, read_labelled_matrix, read_table

TEXTS = [
    "id,region,rate\n007,North,0.25\nb,Sûd,1e3\nc,East,3\nTotal,,1003.25\n",
    'Title\n\nid;note;rate\na;"x;\ny";1.234,5\nb;Север;12 %\n',
    "sep=\t\nid\trate\n語\t1,234\nb\t−0,5\n",
    ",0,1\n0,0.9,0.1\n1,0,1\n",
    "from/to;a;b\na;0,9;0,1\nb;0;1\n",
    "0.5 0.5\n1 0\n",
]
ENCODINGS = ["utf-8"] * 6 + ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "cp1251", "gbk"]
TOKENS = [
    *"\",;\t|\n\r\0 .-+e%'09",
    *[
        "sep=",
        '""',
        "\ufeff",
        "\xa0",
        "\u2028",
        "😀",
        "９",
        "1e308",
        "9" * 400,
        "nan",
        "```",
        "id",
        "total",
        "\x1a",
    ],
]
SHEET_TOKENS = [
    b"9",
    b"0",
    b"Z",
    b"-",
    b'"',
    b"<",
    b"/>",
    b' t="s"',
    b' t="b"',
    b"<v>1e999</v>",
    b"<c/>",
    b"<row>",
]
BOOK = workbook(data=[["id", "rate"], ["a", 0.5], [7, "1,5"], [True, None]], other=[[1, 2]])


def damaged_text(chance):
    text = mutate(chance.choice(TEXTS).encode(), chance, [token.encode() for token in TOKENS])
    encoding = chance.choice(ENCODINGS)
    data = text if encoding == "utf-8" else text.decode(errors="ignore").encode(encoding, "replace")
    return mutate(data, chance) if chance.random() < 0.1 else data


def damaged_workbook(chance):
    if chance.random() < 0.2:
        return mutate(BOOK, chance)
    data = io.BytesIO()
    with ZipFile(io.BytesIO(BOOK)) as old, ZipFile(data, "w") as new:
        victim = chance.choice([*old.namelist(), *["xl/worksheets/sheet1.xml"] * 20])
        for name in old.namelist():
            new.writestr(
                name, mutate(old.read(name), chance, SHEET_TOKENS) if name == victim else old.read(name)
            )
    return data.getvalue()


def case(chance, folder):
    path = folder / "table.csv"
    path.write_bytes(damaged_workbook(chance) if chance.random() < 0.15 else damaged_text(chance))
    if chance.random() < 0.4:
        values = read_labelled_matrix(path).values
        assert values.ndim == 2 and values.size and np.isfinite(values).all()
        return
    table = read_table(path, chance.choice([[], ["id"], ["id", "rate"]]))
    for column in table.columns[:8]:
        texts, numbers = table.text(column), table.numbers(column)
        assert len(texts) == len(numbers) == len(match_labels(texts, ["North", 3, 0.25])) == len(table)
        for row in np.flatnonzero(np.isnan(numbers))[:2]:
            assert table.describe_cell(row, column) and table.number_problem(row, column)
    table.keys("id")


if __name__ == "__main__":
    main(case)
