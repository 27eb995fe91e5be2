"""A program as a Pyomo model that a person can read and extend."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from wcmdp_backends.program import Block, FloatArray, Program

__all__ = ["to_pyomo"]


def to_pyomo(program: Program) -> Any:
    """A `ConcreteModel` with an `objective`, and a `Var` or a `Constraint` for each block.

    Block `y` is indexed by the set `y_index`. The values of an axis such as `state` are the set `state`.
    """
    model = pyo.ConcreteModel(name=program.name)
    _add_index_sets(model, program.variables + program.constraints)
    variables = _add_variables(model, program)
    total = weighted_sum(program.objective, variables)
    sense = pyo.maximize if program.maximize else pyo.minimize
    model.objective = pyo.Objective(expr=total + program.offset if program.offset else total, sense=sense)
    ends = zip(program.row_lower.tolist(), program.row_upper.tolist(), strict=True)
    rows = (_relation(body, *end) for body, end in zip(row_sums(program, variables), ends, strict=True))
    for block in program.constraints:
        index = _index(model, block)
        members = dict(zip(index, rows, strict=False))
        model.add_component(block.name, pyo.Constraint(index, rule=members, doc=_signature(block)))
    return model


def weighted_sum(weights: FloatArray, variables: Sequence[Any]) -> Any:
    terms = [term for term in zip(weights.tolist(), variables, strict=True) if term[0]]
    return LinearExpression([MonomialTermExpression(term) for term in terms or [(0, variables[0])]])


def row_sums(program: Program, variables: Sequence[Any]) -> list[Any]:
    """The expression of each row. Pyomo refuses an empty sum, so that is written as 0 times a variable."""
    starts, columns, values = (array.tolist() for array in program.matrix.transposed(len(program.row_lower)))
    terms = [MonomialTermExpression((a, variables[j])) for a, j in zip(values, columns, strict=True)]
    nothing = MonomialTermExpression((0, variables[0]))
    return [LinearExpression(terms[start:stop] or [nothing]) for start, stop in pairwise(starts)]


def _relation(body: Any, lower: float, upper: float) -> Any:
    if lower == upper:
        return body == lower
    if lower == -np.inf:
        return pyo.Constraint.Skip if upper == np.inf else body <= upper
    return body >= lower if upper == np.inf else pyo.inequality(lower, body, upper)


def _add_index_sets(model: Any, blocks: Sequence[Block]) -> None:
    axes: dict[str, dict[object, None]] = {}
    for block in blocks:
        labels = block.labels()
        model.add_component(f"{block.name}_index", pyo.Set(initialize=labels, dimen=len(block.axes)))
        for axis, values in zip(block.axes, zip(*labels, strict=True), strict=False):
            axes.setdefault(axis, {}).update(dict.fromkeys(values))
    taken = {"objective", *(block.name for block in blocks)}
    for axis, members in axes.items():
        name = f"{axis}_values" if axis in taken or hasattr(model, axis) else axis
        model.add_component(name, pyo.Set(initialize=list(members)))


def _add_variables(model: Any, program: Program) -> list[Any]:
    variables: list[Any] = []
    for block in program.variables:
        component = pyo.Var(_index(model, block), domain=pyo.NonNegativeReals, doc=_signature(block))
        model.add_component(block.name, component)
        variables += component.values()
    for column in np.flatnonzero(program.integer) if program.integer is not None else ():
        variables[column].domain = pyo.NonNegativeIntegers
    return variables


def _index(model: Any, block: Block) -> Any:
    return model.component(f"{block.name}_index")


def _signature(block: Block) -> str:
    return f"{block.name}[{', '.join(block.axes)}]"
