"""Expressions against Python's arithmetic, one case at a time."""

import math
import operator

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.language.building import arm, refusal, value

VALUES = {
    **{"3": 3, "0.5": 0.5, ".5": 0.5, "1e-3": 0.001, "100_000": 100_000, "2.": 2, "1E+2": 100},
    **{"1/2": 0.5, "7 // 2": 3, "-7 // 2": -4, "-7 % 3": 2, "7.5 % 2": 1.5, "-2^2": -4, "2^-1": 0.5},
    **{"2^3^2": 512, "1 + 2 * 3": 7, "8 / 4 / 2": 1, "8 - 4 - 2": 2, "2 * 3 % 4": 2, "-[1, 2][1]^2": -4},
    **{"len(1 + 1..2 * 3)": 5, "3 in 1..2 + 1": 1, "not 1 == 2": 1, "not true and false": 0},
    **{"true or true and false": 1, "if true then 1 else 2 + 3": 1, "if false then 1 else 2 + 3": 5},
    **{"if 1 > 2 then 1 else if 2 > 1 then 2 else 3": 2, '"a" == "a"': 1, '"a" != "A"': 1, '"a" == 1': 0},
    **{'"b" in ["a", "b"]': 1, "4 in {1, 2}": 0, "[[1, 0], [5, 1]][1][0]": 5, "[[1], [2, 3]][1][1]": 3},
    **{"sum([k * k for k in 1..4])": 30, "sum([sum([j for j in 0..k]) for k in 0..3])": 10, "len(3..2)": 0},
    **{"min(3, 1, 2)": 1, "max([3, 7])": 7, "abs(-2)": 2, "floor(-0.5)": -1, "ceil(0.2)": 1, "sum([])": 0},
    **{"round(0.5)": 1, "round(2.5)": 3, "round(-2.5)": -2, "round(0.49999999999999994)": 0},
    **{"exp(1)": math.e, "log(8)": math.log(8), "sqrt(2)": 2**0.5, "clamp(9, 0, 5)": 5, "clamp(-1, 0, 5)": 0},
    **{"[5, 6, 7, 8][0.1 * 30]": 8, "len(0..0.1 * 30)": 4},
    **{"if true then 1 else 1 / 0": 1, "false and 1 / 0 > 0": 0, "true or [1][5] > 0": 1},
}


@pytest.mark.parametrize("text", VALUES)
def test_values(text):
    assert value(text) == pytest.approx(VALUES[text], abs=1e-15)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *[(f"1 {sign} 0", "division by zero") for sign in ("/", "//", "%")],
        *[(text, "has no value") for text in ("sqrt(-1)", "log(0)", "(-8) ^ 0.5", "0 ^ -1")],
        *[
            (text, "too large")
            for text in ("1e999", "1e308 * 10", "exp(999)", "min(1, 9 ^ 999)", "[1, 1e999][0]")
        ],
        *[(text, "no index") for text in ("[1, 2][2]", "[1, 2][-1]", "[][0]")],
        ("[1, 2][1.00001]", "whole number"),
        ("min([])", "empty list"),
        *[(f'{name}("x")', "no function") for name in ("eval", "open", "__import__")],
    ],
)
def test_faults(text, cause):
    assert cause in refusal(value, text).message


# A term is its text, how tightly that binds, and its function of the variables.
ARITHMETIC = {
    **{"+": (4, operator.add), "-": (4, operator.sub), "*": (5, operator.mul)},
    **{"/": (5, operator.truediv), "//": (5, operator.floordiv), "%": (5, operator.mod)},
}
COMPARISONS = {"<": operator.lt, "<=": operator.le, "==": operator.eq, "!=": operator.ne, ">": operator.gt}


def within(term, tightness):
    return term[0] if term[1] >= tightness else f"({term[0]})"


def binary(left, sign, right):
    level, apply = ARITHMETIC[sign]
    text = f"{within(left, level)} {sign} {within(right, level + 1)}"
    return text, level, lambda case: apply(left[2](case), right[2](case))


def conditional(left, sign, right, first, second):
    text = f"if {within(left, 4)} {sign} {within(right, 4)} then {first[0]} else {second[0]}"
    return (
        text,
        0,
        lambda case: (first if COMPARISONS[sign](left[2](case), right[2](case)) else second)[2](case),
    )


def negated_square(term):
    return f"-{within(term, 8)}^2", 6, lambda case: -(term[2](case) ** 2)


def extreme(function, left, right):
    return (
        f"{function.__name__}({left[0]}, {right[0]})",
        8,
        lambda case: function(left[2](case), right[2](case)),
    )


def indexed(items):
    text = f"[{', '.join(item[0] for item in items)}][k]"
    return text, 8, lambda case: [item[2](case) for item in items][int(case["k"])]


def ragged_sum(term):
    """Its list differs in length between states, and is empty in some."""
    name = f"i{len(term[0])}"
    text = f"sum([{name} * {within(term, 6)} for {name} in 1..x])"
    return text, 8, lambda case: sum(i * term[2](case) for i in range(1, int(case["x"]) + 1))


TERMS = st.recursive(
    st.sampled_from("xk").map(lambda name: (name, 8, operator.itemgetter(name)))
    | st.sampled_from([0.0, 0.5, 1.0, 2.0, 3.0]).map(lambda number: (str(number), 8, lambda case: number)),
    lambda term: st.one_of(
        st.builds(binary, term, st.sampled_from(list(ARITHMETIC)), term),
        st.builds(conditional, term, st.sampled_from(list(COMPARISONS)), term, term, term),
        st.builds(negated_square, term),
        st.builds(extreme, st.sampled_from([min, max]), term, term),
        st.builds(indexed, st.lists(term, min_size=2, max_size=2)),
        st.builds(ragged_sum, term),
    ),
    max_leaves=10,
)


@settings(max_examples=120)
@given(TERMS)
def test_random_expressions_agree_with_python_in_every_class_and_state(term):
    text, _, function = term
    body, head = f"state x in -1..2 action w {{ reward {text} }}", "for k in 0..1"
    try:
        expected = [[function({"x": x, "k": k}) for x in (-1.0, 0.0, 1.0, 2.0)] for k in (0.0, 1.0)]
    except ZeroDivisionError:
        assert "division by zero" in refusal(arm, body, head=head).message
    else:
        np.testing.assert_allclose(arm(body, head=head).rewards_at()[:, 0], expected, atol=1e-12)
