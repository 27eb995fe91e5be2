"""Counts of arms as single numbers, for looking them up."""

import numpy as np
from numpy.typing import NDArray

KeyArray = NDArray[np.uint64]


def cell_keys(size: int) -> KeyArray:
    """Scrambled 64-bit numbers, the same on every machine.

    The key of some counts is the sum of their arms' keys, modulo 2^64, so keys add up as counts do. Among a
    million counts, the chance that any two share a key is below one in a million.
    """
    return scrambled(np.arange(1, size + 1, dtype=np.uint64))


def scrambled(positions: KeyArray) -> KeyArray:
    """The random numbers at `positions` in the stream of Steele, Lea and Flood's SplitMix."""
    keys = positions * np.uint64(0x9E3779B97F4A7C15)
    keys = (keys ^ (keys >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    keys = (keys ^ (keys >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return keys ^ (keys >> np.uint64(31))
