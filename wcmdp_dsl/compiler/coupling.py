"""Moves arms so that two policies share their luck, as far as they decide alike."""

import numpy as np

from wcmdp_dsl.model import IntArray, Menu, Population
from wcmdp_dsl.runtime.count_keys import scrambled
from wcmdp_dsl.runtime.policies.slots import destinations

_MOST_ARMS_DRAWN_SINGLY = 3_000


class CoupledMove:
    """The k-th arm that takes an action in a cell has a random number of its own, whatever the others do.

    With `by_arm`, each cohort is one arm, and keeps its number whatever its state and action.
    """

    def __init__(self, menu: Menu, decision: IntArray, by_arm: bool) -> None:
        model, self._by_arm = menu.model, by_arm
        cohorts, actions = np.nonzero(decision)
        cells, self._sizes = menu.population.cells[cohorts], decision[cohorts, actions]
        self._streams = cohorts if by_arm else cells * model.action_count + actions
        self._arms, self._cell_count = model.arms, model.cell_count
        self._targets, self._chances = destinations(model, menu.step, cells, actions)

    def draw(self, random: np.random.Generator) -> Population:
        """Takes one number from `random`, so that all policies stay at the same place in it."""
        seed = random.integers(2**63, dtype=np.uint64)
        if self._arms > _MOST_ARMS_DRAWN_SINGLY and not self._by_arm:
            # Reversed, since the last outcome takes the rounding error, and may be mere padding.
            laws = self._chances[:, ::-1]
            drawn = np.random.default_rng(seed).multinomial(self._sizes, laws)
            counts = np.bincount(self._targets[:, ::-1].ravel(), drawn.ravel(), self._cell_count)
            return Population.from_counts(counts.astype(np.int64))
        groups = np.repeat(np.arange(len(self._sizes)), self._sizes)
        firsts = self._streams * self._arms - (np.cumsum(self._sizes) - self._sizes)
        positions = (firsts[groups] + np.arange(self._arms)).astype(np.uint64)
        uniforms = (scrambled(positions + seed) >> np.uint64(11)) * 2.0**-53
        running = np.cumsum(self._chances, axis=1)[groups]
        cells = self._targets[groups, (running > (uniforms * running[:, -1])[:, None]).argmax(axis=1)]
        if self._by_arm:
            return Population.of_arms(cells)
        return Population.from_counts(np.bincount(cells, minlength=self._cell_count))
