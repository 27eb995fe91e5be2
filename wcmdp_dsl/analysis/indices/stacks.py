"""Operations on a stack of arrays, one for each class."""

import numpy as np

from wcmdp_dsl.model import BoolArray, FloatArray


def inverses(matrices: FloatArray, largest: float) -> tuple[FloatArray, BoolArray]:
    """Invert a stack of matrices, and mark as singular (and zero) those with an entry past `largest`."""
    try:
        inverted = np.asarray(np.linalg.inv(matrices), dtype=np.float64)
    except np.linalg.LinAlgError:
        regular = np.linalg.slogdet(matrices).sign != 0
        inverted = np.full(matrices.shape, np.inf)
        inverted[regular] = np.linalg.inv(matrices[regular])
    singular = any_by_class(~(np.abs(inverted) <= largest))
    inverted[singular] = 0.0
    return inverted, singular


def any_by_class(marks: BoolArray) -> BoolArray:
    """(class,) Whether any of `marks` (class, …) is set. Quick where none is, as is usual."""
    if not marks.any():
        return np.zeros(len(marks), dtype=bool)
    return np.logical_or.reduce(marks.reshape(len(marks), -1), axis=1)
