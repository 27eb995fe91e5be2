import io
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.programs import INF, READERS, READERS_WITHOUT_OBJSENSE, factory, program, solved
from wcmdp_backends import Block, SolverError
from wcmdp_backends.export import write_lp, write_mps
from wcmdp_backends.export.names import member_names

AWKWARD = [
    "a b",
    "a_b",
    "Zoë-7",
    "北京",
    "",
    -1,
    1,
    "x\nEnd\n",
    "<= 3: \\*",
    "e1",
    "$'\"",
    "n" * 300,
    "n" * 301,
]


def named(name, labels):
    return (Block(name, len(labels), ("arm",), lambda: [(label,) for label in labels]),)


def awkward_program(maximize, whole):
    """Every kind of row, an offset, an unused variable, and labels that no format allows."""
    random, size = np.random.default_rng(1), len(AWKWARD)
    rows = random.integers(-3, 9, (size, size)) * 0.25
    rows[0], rows[1], rows[:, -1] = 1, 0, 0
    middle = rows @ np.full(size, 3)
    lower, upper = (
        middle - np.resize([0, 1, INF, 2, INF], size),
        middle + np.resize([0, 1, 2, INF, INF], size),
    )
    costs = np.append(random.normal(size=size - 1), 0)
    problem = program(costs, rows, lower, upper, maximize, np.resize([whole, whole, 0], size), offset=-2.5)
    return replace(
        problem, name="my\nmodel", variables=named("y", AWKWARD), constraints=named("flow", AWKWARD)
    )


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize("write", [write_lp, write_mps])
@pytest.mark.parametrize(("maximize", "whole"), [(True, False), (False, True), (True, True)])
def test_each_solver_reads_the_same_optimum(reader, write, maximize, whole, tmp_path):
    problem = awkward_program(maximize, whole)
    expected = solved(problem, "highs", mip_gap=0).objective
    if write is write_mps and maximize and reader in READERS_WITHOUT_OBJSENSE:
        problem, expected = problem.minimized(), -expected
    path = tmp_path / ("model.lp" if write is write_lp else "model.mps")
    with path.open("w", encoding="ascii") as file:
        write(problem, file)
    assert READERS[reader](path) == pytest.approx(expected, abs=1e-6)


def test_an_lp_file_reads_as_a_person_would_write_it():
    problem = replace(
        factory(),
        row_lower=np.array([1, 12, -INF]),
        variables=named("make", ["door", "window"]),
        constraints=named("hours", ["plant 1", "plant[-2]", "Zoë"]),
    )
    write_lp(problem, text := io.StringIO())
    assert text.getvalue().splitlines() == [
        "\\ Model test",
        "\\ Variables: make(arm)",
        "\\ Rows: hours(arm)",
        "Maximize",
        " objective: + 3 make(door) + 5 make(window)",
        "Subject To",
        " hours(plant_1).min: + make(door) >= 1",
        " hours(plant_1).max: + make(door) <= 4",
        " hours(plant_neg2): + 2 make(window) = 12",
        " hours(Zoe): + 3 make(door) + 2 make(window) <= 18",
        "End",
    ]


@given(st.lists(st.text(max_size=120) | st.integers() | st.floats(), max_size=8))
def test_any_labels_give_distinct_legal_names(labels):
    names = member_names(named("y", labels * 2))
    assert len(set(names)) == 2 * len(labels)
    assert all(re.fullmatch(r"y\([\w.,]*\)(#\d+)?", name, re.ASCII) and len(name) < 96 for name in names)


@pytest.mark.parametrize("write", [write_lp, write_mps])
def test_nan_is_not_written(write):
    with pytest.raises(SolverError, match="NaN"):
        write(factory(offset=np.nan), io.StringIO())
