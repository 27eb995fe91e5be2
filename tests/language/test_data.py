"""Tables and arrays, as a model reads them."""

import numpy as np
import pytest

from tests.language.building import arm, model, refusal, total_use
from tests.support.workbooks import workbook
from wcmdp_dsl import language
from wcmdp_dsl.language import Definition

ROWS = [["id", "cost", "state", "region", "note"], ["007", 2, "on", "b", ""], ["7", 3.5, "off", "a", "n/a"]]
TEXT = """table people = "{}" key id
arm person for p in people {{
  state x in {{off, on}}  start x = p.state
  action w {{ cost p.cost / sum([q.cost for q in people])  use 1 of r[p.region] }}
}}
budget r[k] <= 1 for k in {{a, b}}
maximize average reward"""


def joined(separator, rows=ROWS):
    return "\n".join(separator.join(map(str, row)) for row in rows).encode()


@pytest.mark.parametrize(
    ("name", "data"),
    [("p.csv", joined(",")), ("p.tsv", joined("\t")), ("p.xlsx", workbook(data=ROWS))],
    ids=["csv", "tsv", "xlsx"],
)
def test_each_row_of_a_table_beside_the_model_is_an_arm(name, data, tmp_path):
    (tmp_path / name).write_bytes(data)
    (tmp_path / "m.wc").write_text(TEXT.format(name))
    (batch,) = language.load(tmp_path / "m.wc").batches
    assert batch.labels.tolist() == ["007", "7"] and batch.declaration.keyed
    assert batch.start.tolist() == [[0, 1], [1, 0]]
    np.testing.assert_allclose(batch.rewards_at()[:, 0, 0], [-2 / 5.5, -3.5 / 5.5])
    np.testing.assert_allclose(total_use(batch, 2)[:, :, 0, 0], [[0, 1], [1, 0]])


def test_a_swapped_table_is_found_from_the_working_directory(tmp_path, monkeypatch):
    (tmp_path / "models").mkdir()
    (tmp_path / "models" / "m.wc").write_text(TEXT.format("absent.csv"))
    (tmp_path / "other.csv").write_bytes(joined(",", ROWS[:2]))
    monkeypatch.chdir(tmp_path)
    assert language.load("models/m.wc", {"people": Definition("other.csv")}).arms == 1


def test_a_row_is_found_by_its_key(tmp_path):
    (tmp_path / "p.csv").write_bytes(joined(","))
    (tmp_path / "r.csv").write_text("name,size\na,10\nb,20\n")
    before = 'table people = "p.csv" key id table regions = "r.csv" key name'
    body = "state x in 0..0 action w { reward regions[p.region].size }"
    batch = arm(body, head="for p in people count 2", before=before, directory=tmp_path)
    assert batch.rewards.ravel().tolist() == [20, 10] and not batch.declaration.keyed


def test_each_class_may_read_a_file_of_its_own(tmp_path):
    (tmp_path / "stay.csv").write_text("1,0\n0,1\n")
    (tmp_path / "swap.csv").write_text("0,1\n1,0\n")
    head = 'for f in ["swap.csv", "stay.csv"]'
    batch = arm("state x in 0..1 action w { transition matrix(f) }", head=head, directory=tmp_path)
    assert batch.transitions.matrices()[:, 0].argmax(axis=2).tolist() == [[1, 0], [0, 1]]


@pytest.mark.parametrize(
    ("array", "kept", "cause"),
    [
        (np.array([1, None]), None, "Python objects"),
        (np.array([[1, 2], [np.nan, 3]]), None, "a.npy[1][0] is not a finite number"),
        (np.ones(100), 200, "not a whole NumPy array file"),
    ],
)
def test_faulty_arrays_are_refused(array, kept, cause, tmp_path):
    path = tmp_path / "a.npy"
    np.save(path, array)
    path.write_bytes(path.read_bytes()[:kept])
    assert (
        cause
        in refusal(model, 'state x in 0..1 action w { reward array("a.npy") }', directory=tmp_path).message
    )
