"""Newton's equations, solved by conjugate gradients, so that no matrix of budgets by budgets is ever made."""

from wcmdp_backends.decomposition.kernels.compiling import kernel, part
from wcmdp_backends.program import FloatArray, Matrix

_ACCURACY = 3e-3
_MOST_ITERATIONS = 200


@kernel
def solve_curved(
    effects: Matrix,
    weights: FloatArray,
    damping: FloatArray,
    scaling: FloatArray,
    sizes: FloatArray,
    room: FloatArray,
) -> None:
    """Solve (E·diag(weights)·Eᵀ + diag(damping))·x = b, where E is `effects`.

    `room` is (4, row): b and then zeros on entry, and x in `room[1]` on return. `scaling` is the inverse of
    the diagonal, and 0 in a row to leave that row out. Errors in x are judged against `sizes`.
    """
    residual, solution, direction, product = room[0], room[1], room[2], room[3]
    last_norm, first_error = 1.0, 0.0
    for iteration in range(_MOST_ITERATIONS):
        norm, error = 0.0, 0.0
        for row in range(len(residual)):
            norm += scaling[row] * residual[row] * residual[row]
            error = max(error, abs(scaling[row] * residual[row] / sizes[row]))
        first_error = first_error if iteration else error
        if error <= _ACCURACY * first_error:
            return
        for row in range(len(residual)):
            direction[row] = scaling[row] * residual[row] + norm / last_norm * direction[row]
        length = norm / _multiply(effects, weights, damping, direction, product)
        for row in range(len(residual)):
            solution[row] += length * direction[row]
            residual[row] -= length * product[row]
        last_norm = norm


@part
def _multiply(
    effects: Matrix, weights: FloatArray, damping: FloatArray, x: FloatArray, product: FloatArray
) -> float:
    """Write the matrix times x to `product`, and return x·product."""
    curvature = 0.0
    for row in range(len(x)):
        product[row] = damping[row] * x[row]
        curvature += product[row] * x[row]
    for column in range(len(weights)):
        along = 0.0
        for entry in range(effects.starts[column], effects.starts[column + 1]):
            along += effects.values[entry] * x[effects.rows[entry]]
        curvature += weights[column] * along * along
        for entry in range(effects.starts[column], effects.starts[column + 1]):
            product[effects.rows[entry]] += weights[column] * along * effects.values[entry]
    return curvature
