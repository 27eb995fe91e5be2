"""A Pyomo model made for solving again and again: numbered, with its rows' ends as mutable parameters."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo

from wcmdp_backends.program import FloatArray, Program
from wcmdp_backends.pyomo_view import row_sums, weighted_sum


class Instance:
    """A row with two different ends becomes two constraints, since interfaces differ on ranges.

    Every constraint has its variables on the left, which fixes the sign of its dual.
    """

    def __init__(self, program: Program) -> None:
        self.program = program
        lower, upper = program.row_lower, program.row_upper
        self._equal = lower == upper
        self._from_lower = np.flatnonzero(np.isfinite(lower))
        self._from_upper = np.flatnonzero(np.isfinite(upper) & ~self._equal)
        self._rows = np.concatenate([self._from_lower, self._from_upper])
        self._ends = self._gather(lower, upper)

        self.model = model = pyo.ConcreteModel(name="program")
        model.x = pyo.Var(range(len(program.objective)), domain=pyo.NonNegativeReals)
        self.variables = list(model.x.values())
        for column in np.flatnonzero(program.integer) if program.integer is not None else ():
            self.variables[column].domain = pyo.NonNegativeIntegers
        model.objective = pyo.Objective(expr=weighted_sum(program.objective, self.variables))
        members = range(len(self._rows))
        model.end = pyo.Param(members, initialize=dict(enumerate(self._ends.tolist())), mutable=True)
        sums = row_sums(program, self.variables)
        model.row = pyo.Constraint(members, rule=lambda _, member: self._relation(member, sums))
        self.constraints = list(model.row.values())

    def takes(self, row_lower: FloatArray, row_upper: FloatArray) -> bool:
        """Whether the rows that were built as equalities still are."""
        return bool((row_lower == row_upper)[self._equal].all())

    def set_ends(self, row_lower: FloatArray, row_upper: FloatArray) -> None:
        ends = self._gather(row_lower, row_upper)
        for member in np.flatnonzero(ends != self._ends).tolist():
            self.model.end[member].set_value(float(ends[member]))
        self._ends = ends

    def loaded_values(self) -> FloatArray:
        """A variable that appears nowhere is never sent to the solver, and has no value."""
        return np.array([variable.value or 0.0 for variable in self.variables], dtype=np.float64)

    def row_duals(self, duals: Mapping[Any, float]) -> FloatArray:
        by_constraint = [duals[constraint] for constraint in self.constraints]
        return np.bincount(self._rows, by_constraint, len(self._equal)).astype(np.float64)

    def _gather(self, row_lower: FloatArray, row_upper: FloatArray) -> FloatArray:
        return np.concatenate([row_lower[self._from_lower], row_upper[self._from_upper]])

    def _relation(self, member: int, sums: list[Any]) -> tuple[Any, ...]:
        row, end = self._rows[member], self.model.end[member]
        if member >= len(self._from_lower):
            return None, sums[row], end
        return (sums[row], end) if self._equal[row] else (end, sums[row], None)
