"""Writes the synthetic data of random_arms.wc into the working directory.

The recipe is Narasimha and Gast's (section 6.2): an arm has 1 to 10 states and a random first one, and its
rewards and the weights in each row of its transitions are exponential with mean 1. An arm depends on the seed
and on its number alone, so a larger set begins with the smaller one.
"""

import argparse
from pathlib import Path

import numpy as np

MOST_STATES, ACTIONS = 10, 2


def write_arms(arms: int, seed: int, directory: Path) -> None:
    """The arrays are padded with zeros to `MOST_STATES`."""
    shapes = np.zeros((arms, 2), dtype=np.int64)
    transitions = np.zeros((arms, ACTIONS, MOST_STATES, MOST_STATES))
    rewards = np.zeros((arms, ACTIONS, MOST_STATES))
    for arm in range(arms):
        random = np.random.default_rng([seed, arm])
        states = random.integers(1, MOST_STATES, endpoint=True)
        shapes[arm] = states, random.integers(states)
        weights = random.exponential(size=(ACTIONS, states, states))
        transitions[arm, :, :states, :states] = weights / weights.sum(axis=2, keepdims=True)
        rewards[arm, :, :states] = random.exponential(size=(ACTIONS, states))
    np.save(directory / "random_sizes_and_starts.npy", shapes)
    np.save(directory / "random_transitions.npy", transitions)
    np.save(directory / "random_rewards.npy", rewards)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--arms", type=int, default=50, help="how many (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=0, help="(default: %(default)s)")
    options = parser.parse_args()
    if options.arms < 1 or options.seed < 0:
        parser.error("--arms must be at least 1, and --seed at least 0")
    write_arms(options.arms, options.seed, Path())


if __name__ == "__main__":
    main()
