"""The dual of a linear program, for solvers that return no duals of their own."""

from __future__ import annotations

import numpy as np

from wcmdp_backends.program import FloatArray, Matrix, Program, numbered


class DualProgram:
    """Of: minimise c·x over x >= 0 with l <= Ax <= u.

    The dual maximises l·p - u·q over p, q >= 0 with Aᵀ(p - q) <= c. Only finite ends have a variable.
    """

    def __init__(self, primal: Program) -> None:
        matrix, height = primal.matrix, len(primal.row_lower)
        ends = np.concatenate([primal.row_lower, primal.row_upper])
        finite = np.isfinite(ends)
        self._height, self._ends = height, np.flatnonzero(finite)
        self._signs = np.where(self._ends < height, 1.0, -1.0)
        owners = np.concatenate([matrix.rows, matrix.rows + height])
        kept = finite[owners]
        shape = (len(primal.objective), len(self._ends))
        self.program = Program(
            name=f"dual of {primal.name}",
            maximize=True,
            objective=self._signs * ends[finite],
            matrix=Matrix.from_entries(
                np.tile(matrix.columns(), 2)[kept],
                (np.cumsum(finite) - 1)[owners[kept]],
                np.concatenate([matrix.values, -matrix.values])[kept],
                shape,
            ),
            row_lower=np.full(shape[0], -np.inf),
            row_upper=primal.objective,
            variables=(numbered("price", shape[1]),),
            constraints=(numbered("column", shape[0]),),
        )

    def duals(self, values: FloatArray) -> FloatArray:
        """p - q, for each row of the primal."""
        return np.bincount(self._ends % self._height, self._signs * values, self._height).astype(np.float64)
