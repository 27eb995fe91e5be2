"""Evaluates a law: one more axis, with a value and a probability for each outcome."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wcmdp_dsl import limits
from wcmdp_dsl.errors import Error
from wcmdp_dsl.language.expressions import branches, evaluate, numbers, whole
from wcmdp_dsl.language.findings import FollowOn, fault, place, quoted
from wcmdp_dsl.language.frame import Frame
from wcmdp_dsl.language.kinds import as_lists, as_numbers, as_scalars
from wcmdp_dsl.language.laws import LAWS, NEGLIGIBLE_TAIL, SIGNATURES, Parameter
from wcmdp_dsl.language.probabilities import NEARLY_ZERO, looks_like_a_chance, normalised, not_negative
from wcmdp_dsl.language.values import (
    Array,
    Scalars,
    Value,
    check_size,
    concatenate,
    joint_shape,
    spread,
    stack,
    with_rank,
)
from wcmdp_dsl.model import FloatArray
from wcmdp_grammar import tree

_DUST = 1e-15
"""What rounding leaves of 1 - 0.7 - 0.3, on either side of 0."""


class Law(NamedTuple):
    frame: Frame
    """Has the new axis, and leaves out the outcomes of probability 0."""
    values: Scalars
    probabilities: FloatArray
    """0 wherever they cannot happen."""


def evaluate_law(node: tree.Expression, frame: Frame) -> Law:
    if isinstance(node, tree.Outcomes):
        values, probabilities = _outcomes(node, frame)
    elif isinstance(node, tree.Conditional):
        values, probabilities = _chosen(node, frame)
    elif isinstance(node, tree.Name):
        values, probabilities = _param(node, frame)
    else:
        assert isinstance(node, tree.Call)
        values, probabilities = (_categorical if node.function.text == "categorical" else _named)(node, frame)
    inner = frame.widen(1)[0]
    probabilities = inner.clean(probabilities)
    return Law(inner.where(probabilities > 0) or inner, values, probabilities)


def _along_new_axis(values: Array, frame: Frame) -> Array:
    """Move the last axis to the front of all the frame's."""
    return np.moveaxis(with_rank(values, frame.rank + 1), -1, 0)


def _outcomes(node: tree.Outcomes, frame: Frame) -> tuple[Scalars, FloatArray]:
    chances, values = [], []
    for value, probability in zip(node.values, node.probabilities, strict=True):
        try:
            chance = not_negative(numbers(probability, frame), probability, frame, "probability")
        except Error as error:
            raise _perhaps_swapped(error, value, probability, frame) from None
        if isinstance(probability, tree.Operation) and "-" in probability.operators:
            chance = np.where(chance < _DUST, 0.0, chance)
        chances.append(np.asarray(chance))
        possible = frame.where(np.asarray(chance > 0))
        values.append(
            as_scalars(evaluate(value, possible), value, possible) if possible else Scalars.of(False)
        )
    check_size(math.prod(joint_shape(*chances)) * len(chances))
    weights = np.stack(np.broadcast_arrays(np.zeros((1,) * frame.rank), *chances)[1:])
    stacked = stack(values).map(lambda array: _along_new_axis(array, frame))
    assert isinstance(stacked, Scalars)
    return stacked, normalised(weights, node, frame)


def _chosen(node: tree.Conditional, frame: Frame) -> tuple[Scalars, FloatArray]:
    """The outcomes of all the results, one after another, each with probability 0 where it is not taken."""
    values, chances, still_open = [], [], np.array(True)
    for holds, result, taken in branches(node, frame):
        law = evaluate_law(result, taken)
        joint_shape(still_open, holds, law.probabilities)
        chances.append(np.where(still_open & holds, law.probabilities, 0.0))
        values.append(law.values)
        still_open = still_open & ~holds
    limits.OUTCOMES.check(sum(map(len, chances)), "this law has", place=place(node))
    joined = concatenate(_alike_but_in_length(values))
    probabilities = concatenate(_alike_but_in_length([Scalars(chance) for chance in chances]))
    assert isinstance(joined, Scalars) and isinstance(probabilities, Scalars)
    return joined, probabilities.numbers


def _alike_but_in_length(parts: Sequence[Scalars]) -> list[Value]:
    rest = np.broadcast_shapes(*{part.shape[1:] for part in parts})
    check_size(math.prod(rest) * sum(part.shape[0] for part in parts))
    return [spread(part, (part.shape[0], *rest)) for part in parts]


def _param(node: tree.Name, frame: Frame) -> tuple[Scalars, FloatArray]:
    if (keyed := frame.keyed(node)) is None:
        raise FollowOn
    limits.OUTCOMES.check(keyed.keys.shape[0], "this law has", place=place(node))
    inner, positions = frame.widen(keyed.keys.shape[0])
    chances = not_negative(as_numbers(keyed.entries.at(positions), node, inner), node, inner, "probability")
    return keyed.keys.take(positions), normalised(chances, node, frame)


def _perhaps_swapped(error: Error, value: tree.Node, probability: tree.Node, frame: Frame) -> Error:
    if looks_like_a_chance(value):
        hint = f"the value comes first, then its probability: {quoted(probability)}: {quoted(value)}"
        problem = error.problems[0]
        return Error.of([problem._replace(notes=(*problem.notes[:1], hint))])
    return error


def _categorical(node: tree.Call, frame: Frame) -> tuple[Scalars, FloatArray]:
    argument = node.arguments[0]
    lists = as_lists(evaluate(argument, frame), argument, frame, "write categorical([0.2, 0.8])")
    entries = frame.entries(lists)
    if entries is None:
        raise fault(argument, "categorical needs at least one probability")
    inner, values, present = entries
    limits.OUTCOMES.check(len(present), "this law has", place=place(node))
    chances = not_negative(as_numbers(values, argument, inner), argument, inner, "probability")
    return Scalars.of(frame.widen(len(present))[1]), normalised(np.where(present, chances, 0), node, frame)


def _named(node: tree.Call, frame: Frame) -> tuple[Scalars, FloatArray]:
    name = node.function.text
    law = LAWS[name]
    arguments = [_argument(*pair, name, frame) for pair in zip(node.arguments, law.parameters, strict=True)]
    shape = joint_shape(*arguments)
    support = law.support(*arguments)
    widths = np.broadcast_to(np.asarray(support.high) - support.low + 1, shape)
    if case := frame.find(widths < 1):
        ends = ", ".join(case.show(Scalars(argument)) for argument in arguments)
        raise case.error(node, f"{name}({ends}) has no outcomes", "the low end comes first")
    width = np.nan_to_num(frame.clean(widths, 1), nan=np.inf).max()
    limits.OUTCOMES.check(width, "this law has", place=place(node))
    check_size(width * widths.size)
    low = np.asarray(support.low, dtype=float)
    steps = frame.widen(int(width))[1]
    # Outcomes that are the same in every case keep the next states the same in every class.
    values = steps + (low.flat[0] if (low == low.flat[0]).all() else low)
    logs = np.zeros((int(width), *np.broadcast_shapes(steps.shape[1:], shape)))
    logs[1:] = np.where(steps[1:] < widths, np.log(support.ratio(values[:-1])), -np.inf)
    logs = np.cumsum(logs, axis=0)
    weights = np.exp(logs - logs.max(axis=0))
    if support.endless:
        remaining = np.cumsum(weights[::-1], axis=0)[::-1]
        weights = np.where(remaining < NEGLIGIBLE_TAIL * remaining[0], 0, weights)
        kept = frame.clean((remaining >= NEGLIGIBLE_TAIL * remaining[0]).sum(axis=0)).max()
        weights, values = weights[:kept], values[:kept]
    return Scalars(values), weights / weights.sum(axis=0)


def _argument(node: tree.Expression, parameter: Parameter, law: str, frame: Frame) -> FloatArray:
    what = f"{parameter.name} in {law}({', '.join(SIGNATURES[law])})"
    hint = "the number of trials comes first"
    if law == "uniform":
        hint = "uniform draws whole numbers; for other values, write {value: probability, …}"
    given = whole(node, frame, what, hint).astype(float) if parameter.whole else numbers(node, frame)
    below = given <= parameter.least if parameter.above_least else given < parameter.least + NEARLY_ZERO
    if case := frame.find(np.asarray(below | (given > parameter.most - NEARLY_ZERO))):
        value = case.of(given)
        notes = [f"for {value:g}%, write {value / 100:g}"] * int(parameter.most == 1 and 2 <= value <= 100)
        raise case.error(
            node, f"{what} must be {parameter.describe()}, not {case.show(Scalars(given))}", *notes
        )
    return np.asarray(np.clip(given, parameter.least, parameter.most))
