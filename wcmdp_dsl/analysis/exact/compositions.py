"""The ways to split n identical arms among k parts, in order, and the law of where they go next.

A split x is numbered Σ_{i≥1} C(t_i + k - 1 - i, k - i), where t_i = x_i + … + x_{k-1}. The number does not
depend on x_0, so the splits of fewer arms come first, in the same order, whatever n is.
"""

import math
from collections.abc import Collection, Sequence
from functools import reduce

import numpy as np

from wcmdp_dsl.model import FloatArray, IntArray

# Smaller probabilities change no sum, and their products would be denormal numbers, which are slow.
_NEGLIGIBLE = 1e-100


def count_splits(total: int, parts: int) -> int:
    return math.comb(total + parts - 1, total) if parts else int(total == 0)


def spread(sizes: IntArray) -> tuple[IntArray, IntArray]:
    """Give item i `sizes[i]` children. Returns each child's parent, and its place among its siblings."""
    parents = np.repeat(np.arange(len(sizes)), sizes)
    return parents, np.arange(len(parents)) - (np.cumsum(sizes) - sizes)[parents]


def splits(total: int, parts: int) -> IntArray:
    """(split, part) Every split, in order."""
    if parts < 2:
        return np.array([[total]])
    found = np.arange(total + 1)[:, None] * (-1, 1) + (total, 0)
    for _ in range(parts - 2):
        parents, passed_on = spread(found[:, -1] + 1)
        found = np.column_stack([found[parents], passed_on])
        found[:, -2] -= passed_on
    return found


def number_sums(terms: Sequence[IntArray]) -> IntArray:
    """The number of every sum of one row from each of `terms` (row, part), with one axis for each term."""
    tails = [term[:, :0:-1].cumsum(axis=1) for term in terms]
    binomials = np.arange(sum(int(tail.max(initial=0)) for tail in tails) + 1)
    numbers = np.zeros([len(term) for term in terms], dtype=np.int64)
    for depth in range(terms[0].shape[1] - 1):
        numbers += binomials[reduce(np.add.outer, [tail[:, depth] for tail in tails])]
        binomials = binomials.cumsum()
    return numbers


def count_laws(matrix: FloatArray, totals: Collection[int]) -> dict[int, FloatArray]:
    """For each of `totals`, the law (split among targets, split among sources) of arms that move by `matrix`.

    This is the symmetric power of `matrix` (source, target). Each power is the last with one more arm.
    """
    source_count, target_count = matrix.shape
    most = max(totals)
    sources = splits(most, source_count)
    # The arm that came last stands in the first occupied source, not counting source 0 if it can be helped.
    sources[:, 0] = 0
    newest = np.argmax(sources > 0, axis=1)
    without_newest = number_sums([np.maximum(sources - np.eye(source_count, dtype=np.int64)[newest], 0)])
    landed = number_sums([np.eye(target_count, dtype=np.int64), splits(max(most - 1, 0), target_count)])
    law = np.ones((1, 1))
    laws = {0: law}
    for total in range(1, most + 1):
        width, known = count_splits(total, source_count), law.shape[1]
        before = np.concatenate([law, law.take(without_newest[known:width], axis=1)], axis=1)
        moves = matrix[newest[:width]]
        moves[:known] = matrix[0]
        law = np.zeros((count_splits(total, target_count), width))
        # An arm that lands on target 0 leaves the split's number as it is.
        np.multiply(before, moves[:, 0], out=law[: len(before)])
        for target in range(1, target_count):
            law[landed[target, : len(before)]] += before * moves[:, target]
        law[law < _NEGLIGIBLE] = 0.0
        if total in totals:
            laws[total] = law
    return laws
