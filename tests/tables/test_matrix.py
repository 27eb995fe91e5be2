import pytest

from tests.support.workbooks import workbook
from wcmdp_dsl.errors import Error
from wcmdp_dsl.tables import read_labelled_matrix

ORDINARY = {
    "clean": "0.9,0.1\n0,1\n",
    "decimal commas": "0,9;0,1\n0;1\n",
    "percentages": "90%\t10 %\n0%\t100%\n",
    "spaces": "# from savetxt\n9.0e-01  1.0e-01\n0 1\n",
    "title and empty cells": "Weekly moves\n\n,0.9,,0.1,\n,,,,\n,0,,1,\n",
    "words on both sides": ",good,bad\ngood,0.9,0.1\nbad,0,1\n",
    "words with a corner": "from/to,good,bad\ngood,0.9,0.1\nbad,0,1\n",
    "words with no corner cell": "good,bad\ngood,0.9,0.1\nbad,0,1\n",
    "columns in another order": ",bad,good\ngood,0.1,0.9\nbad,1,0\n",
    "labels on the right": "bad,good,from\n0.1,0.9,good\n1,0,bad\n",
    "a column of remarks": "from,good,bad,note\ngood,0.9,0.1,checked\nbad,0,1,\n",
    "words above": "good,bad\n0.9,0.1\n0,1\n",
    "words beside": "good,0.9,0.1\nbad,0,1\n",
    "details above": "Year,2024\n,good,bad\ngood,0.9,0.1\nbad,0,1\n",
    "numbers on both sides": ",0,1\n0,0.9,0.1\n1,0,1\n",
    "numbers with a corner": "battery,10,20\n10,0.9,0.1\n20,0,1\n",
    "numbers above": "0,1\n0.9,0.1\n0,1\n",
    "numbers beside": "1,0.9,0.1\n2,0,1\n",
    "numbers above and words beside": "action,0,1\nwait,0.9,0.1\ncall,0,1\n",
    "words above and numbers beside": '"V1","V2"\n"1",0.9,0.1\n"2",0,1\n',
    "a label with a slash": "HIV/AIDS,0.9,0.1\nwell,0,1\n",
    "mixed labels": ",1,dead\n1,0.9,0.1\ndead,0,1\n",
    "workbook": workbook(data=[[None, 1, 2], [1, 0.9, 0.1], [2, 0, 1]]),
}


@pytest.mark.parametrize("kind", ORDINARY)
def test_an_ordinary_matrix_reads_as_the_clean_one(file, kind):
    assert read_labelled_matrix(file(ORDINARY[kind])).values.tolist() == [[0.9, 0.1], [0, 1]]


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("0,1\n1,0\n", [[0, 1], [1, 0]]),
        ("0,1,2\n1,2,3\n2,3,4\n", [[0, 1, 2], [1, 2, 3], [2, 3, 4]]),
        ("a,b\n0,5\n1,6\n", [[0, 5], [1, 6]]),
        ("wait,0,1,2\ncall,-1,0,1\n", [[0, 1, 2], [-1, 0, 1]]),
        ("state 1,0,1\nstate 2,1,0\n", [[0, 1], [1, 0]]),
        ("1\n2\n", [[1], [2]]),
        ("5", [[5]]),
    ],
)
def test_numbers_that_only_look_like_labels_are_kept(file, content, values):
    assert read_labelled_matrix(file(content)).values.tolist() == values


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (",0.1\n0,1\n", "t.csv, row 1, column 1: the cell is empty"),
        ("n/a,0.1,0.2\n0.5,0.5,0\n0,0,1\n", "t.csv, row 1, column 1: 'n/a' is not a number"),
        ("Title\n0.9,0.1\n0\n", "t.csv, row 3, column 2: the cell is empty"),
        (",a,b\na,0.9,0.1\nb,x,1\n", "t.csv, row 3, column 2: 'x' is not a number"),
        ("1,234;1\n2;3\n", "'1,234' is ambiguous"),
        ("1 000\n2 000\n", "'1 000' is ambiguous"),
        (",a,b,sum\na,0.9,0.1,1\nb,0,1,1\n", "'sum' looks like a column of totals"),
        ("a,0.9,0.1\nb,0,1\nTotal,0.9,1.1\n", "'Total' looks like a row of totals"),
        (",a,b\n,0.1,0.9\nb,0,1\n", "t.csv, row 2, column 1: the cell is empty"),
        ("a,b\nc,d\n", "t.csv has no numbers"),
        (",a,b,c\na,0.9,0.1,?\nb,0,1,?\nc,0,1,?\n", "t.csv, row 2, column 4: '?' is not a number"),
    ],
)
def test_a_faulty_matrix_gets_its_cause(file, content, message):
    with pytest.raises(Error) as raised:
        read_labelled_matrix(file(content))
    assert message in str(raised.value)


def test_the_labels_are_given_too(file):
    assert read_labelled_matrix(file("action,0,1\nwait,1,2\ncall,3,4\n"))[1:] == (
        ("wait", "call"),
        ("0", "1"),
    )
    assert read_labelled_matrix(file("1,2\n3,4\n"))[1:] == ((), ())
