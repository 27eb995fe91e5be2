"""Whittle indices with the test of indexability: ours against markovianbandit-pkg's, on random arms."""

import contextlib
import io
import sys
from time import perf_counter

import numpy as np

import wcmdp_dsl as wc
from wcmdp_dsl.analysis.indices import find_indices
from wcmdp_dsl.model import FloatArray

# Arms, states, discount, and the least speed-up that is promised.
CASES = ((10_000, 5, 1.0, 20), (10_000, 5, 0.9, 20), (200, 50, 1.0, 0), (1, 1000, 1.0, 0))
_TOLERANCE = 1e-8


def ours(transitions: FloatArray, rewards: FloatArray, discount: float) -> FloatArray:
    """(arm, state) Indices, NaN for an arm that has none. Making the model is part of the time."""
    uses = np.broadcast_to([[0.0], [1.0]], rewards.shape)
    model = wc.from_arrays(
        transitions,
        rewards,
        {"pulls": uses},
        {"pulls": ("<=", 1)},
        discount=discount if discount < 1 else None,
    )
    (found,) = find_indices(model).batches
    return np.where(found.listed[:, 1], found.indices[:, 1], np.nan)


def theirs(transitions: FloatArray, rewards: FloatArray, discount: float) -> FloatArray:
    """The same. Each arm gets a new object, since an old one would answer from its cache."""
    # Importing it changes NumPy's error state, which leaving `errstate` undoes. It prints its verdicts.
    with np.errstate(divide="raise", invalid="raise"), contextlib.redirect_stdout(io.StringIO()):
        from markovianbandit import restless_bandit_from_P0P1_R0R1

        indices = np.full(rewards[:, 0].shape, np.nan)
        for arm, (matrices, earned) in enumerate(zip(transitions, rewards, strict=True)):
            bandit = restless_bandit_from_P0P1_R0R1(*matrices, *earned)
            found = bandit.whittle_indices(check_indexability=True, discount=discount)
            if bandit.indexable > 0:
                indices[arm] = found
    return indices


def random_arrays(arms: int, states: int) -> tuple[FloatArray, FloatArray]:
    random = np.random.default_rng(0)
    return random.dirichlet(np.ones(states), (arms, 2, states)), random.random((arms, 2, states))


def main() -> int:
    for method in (ours, theirs):  # Imports and compilation are not timed.
        method(*random_arrays(2, 5), 1.0)
    print("| Arms | States | Discount | markovianbandit-pkg | rmabc | Ratio | Not indexable | Difference |")
    print("|---|---|---|---|---|---|---|---|")
    met = True
    for arms, states, discount, promised in CASES:
        problem = (*random_arrays(arms, states), discount)
        began = perf_counter()
        expected = theirs(*problem)
        between = perf_counter()
        found = ours(*problem)
        their_time, our_time = between - began, perf_counter() - between
        met &= (
            np.allclose(found, expected, 0, _TOLERANCE, equal_nan=True) and their_time >= promised * our_time
        )
        print(
            f"| {arms:,} | {states:,} | {discount if discount < 1 else 'none'} | {their_time:.3g} s "
            f"| {our_time:.3g} s | {their_time / our_time:.3g} | {np.isnan(found[:, 0]).sum()} "
            f"| {np.nanmax(np.abs(found - expected)):.0e} |"
        )
    if not met:
        print("The indices differ, or a promised ratio was missed.", file=sys.stderr)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
