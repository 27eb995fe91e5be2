"""Which row is which arm, and what is said when that cannot be told."""

import pytest

import wcmdp_dsl as wc
from wcmdp_dsl.runtime.rosters import RosterReader
from wcmdp_dsl.tables import read_table

MODEL = """
table wards = "wards.csv" key code
arm ward for w in wards {
  state load in {quiet, "very busy"}
  action stay { use 1 of staff }
}
arm van for size in [1, 2.5] count 2 {
  state fuel in 0..floor(2 * size)
  state cargo in 0..2 where cargo <= fuel
  action park {}
}
budget staff <= 9
maximize average reward
"""
CLEAN = """\
id,load,size,fuel,cargo
v4,,2.5,5,2
007,quiet,,,
v1,,1,0,0
v2,,1,2,1
B2,very busy,,,
v3,,2.5,1,1
"""
MEANT = ["007 quiet", "B2 very busy", "v1 0,0", "v2 2,1", "v3 1,1", "v4 5,2"]


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "wards.csv").write_text("code\n007\nB2\n")

    def arms(text, source=MODEL):
        (tmp_path / "s.csv").write_text(text)
        model = wc.parse(source)
        reader = RosterReader(model)
        roster = reader.read(read_table("s.csv", reader.columns))
        places = (next(model.locate(roster.cells[[arm]])) for arm in range(model.arms))
        states = (place.batch.state_label(place.states[0]) for place in places)
        return [f"{name} {state}" for name, state in zip(roster.ids[roster.rows], states, strict=True)]

    return arms


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        "Week 12\n\n" + CLEAN.replace("id,load", "ID , Load").replace("very busy", "Very_Busy"),
        CLEAN.replace(",", ";").replace("2.5", "2,50").replace(";5;", ";5,0;").replace("v1;;1", "v1;;1,0"),
        "\n".join(
            map(",".join, zip(["arm", "Van", "ward", "van", "", "", "van"], CLEAN.splitlines(), strict=True))
        ),
    ],
    ids=["clean", "as typed", "decimal commas", "with an arm column"],
)
def test_each_row_finds_its_arm_and_state(read, text):
    assert read(text) == MEANT


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("v3", "v1", "s.csv, rows 4, 7: the id 'v1' is repeated"),
        ("v3", "", "s.csv, row 7: the id is empty"),
        ("B2,", "007,", "s.csv, rows 3, 6: the id '007' is repeated"),
        ("B2,very busy,,,\n", "", "s.csv has no row for the ward with the id B2"),
        (
            "v3,,2.5,1,1\n",
            "",
            "s.csv has 1 row for van with size = 2.5, and the controller was compiled for 2",
        ),
        (
            "v3,,2.5",
            "v3,,3",
            "s.csv, row 7, column size: '3' is not a class of van\n  = the values are 1, 2.5",
        ),
        ("quiet", "quite", "row 3, column load: 'quite' is not a state of ward"),
        ("quiet", "quite", "did you mean 'quiet'?"),
        ("v2,,1,2", "v2,,1,5", "row 5, column fuel: '5' is not a state of van\n  = the values are 0, 1, 2"),
        ("v1,,1,0,0", "v1,,1,0,2", "row 4: van has no such state as fuel = 0, cargo = 2"),
        ("v1,,1,0,0", "v1,,1,0,", "row 4, column cargo: the cell is empty"),
        ("fuel", "fule", "s.csv has no column 'fuel'"),
        ("size", "kind", "s.csv has no column 'size'"),
        ("size", "kind", "the column 'kind' looks like it: if so, rename that to size"),
        ("id,", "name,", "s.csv has no column 'id'"),
        ("id,", "name,", "the column 'name' looks like it: if so, rename that to id"),
        (CLEAN.partition("\n")[2], "", "s.csv has no rows"),
    ],
)
def test_a_fault_names_its_rows(read, old, new, message):
    with pytest.raises(wc.Error) as raised:
        read(CLEAN.replace(old, new))
    assert message in str(raised.value)


WARDS = MODEL[: MODEL.index("arm van")] + MODEL[MODEL.index("budget") :]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            "7,quiet\nB2,quiet",
            "s.csv, row 2: no ward has the id 7\n  = a spreadsheet has dropped leading zeros",
        ),
        ("007,quiet\nB22,quiet\nC,quiet", "s.csv, rows 3, 4: no ward has the id B22, C"),
        ("007,quiet\nB2,quiet\nb2,quiet", "s.csv, rows 3, 4: the id 'B2' is repeated"),
    ],
)
def test_keys_must_each_come_once(read, rows, message):
    with pytest.raises(wc.Error) as raised:
        read(f"id,load\n{rows}", WARDS)
    assert message in str(raised.value)


def test_a_mistyped_key_among_other_arms_is_pointed_out(read):
    with pytest.raises(wc.Error, match=r"the ward with the id B2\n.*\n.*is it 'B22', in s.csv, row 6"):
        read(CLEAN.replace("B2", "B22"))


def test_two_declarations_over_one_table_need_the_arm_column(read):
    twice = WARDS.replace("budget", "arm lab for w in wards { state load in {quiet} action run {} } budget")
    rows = ["007,quiet,lab", "007,very busy,ward", "B2,quiet,ward", "B2,quiet,lab"]
    assert read("\n".join(["id,load,arm", *rows]), twice) == [
        "007 very busy",
        "B2 quiet",
        "007 quiet",
        "B2 quiet",
    ]
    with pytest.raises(wc.Error, match="has no column 'arm'"):
        read("\n".join(["id,load,kind", *rows]), twice)
    with pytest.raises(wc.Error, match="row 2, column arm: 'lap' is not an arm of the model"):
        read("\n".join(["id,load,arm", *rows]).replace("lab", "lap", 1), twice)


def test_one_column_does_not_serve_two_variables(read):
    source = "arm a { state x in 0..1 state X in 0..1 action go { use 1 of r } }"
    source += "budget r <= 1 maximize average reward"
    assert read("id,X,x\na,1,0", source) == ["a 0,1"]
    with pytest.raises(wc.Error, match="has no column 'X'"):
        read("id,x\na,1", source)
