"""Follow the virtual advice (Goldsztajn and Avrachenkov, sections 5.2 and 5.2.2).

Each arm has a virtual twin that follows the plan's mix and knows no budget. The arms copy their twins'
actions as far as the budgets allow. A twin that shared its arm's state and action goes where the arm is next
seen, which is a draw from the right law; any other twin draws its own move.
"""

import numpy as np

from wcmdp_dsl.model import BoolArray, IntArray, Menu, Model, at_step
from wcmdp_dsl.runtime.mixes import pick
from wcmdp_dsl.runtime.policy import Policy
from wcmdp_dsl.runtime.queueing import Queue
from wcmdp_dsl.runtime.recipe import Recipe

_WITH_ITS_ARM = -1


class FollowVirtualAdvice(Policy):
    """The tables are `mixes` (step, cell, action), and `stationary` (cell,) if the plan is.

    The memory is `twins` (arm,): each twin's next cell, or -1 if it moves with its arm.
    """

    follows_arms = True

    def __init__(self, model: Model, recipe: Recipe) -> None:
        super().__init__(model, recipe)
        self._queue = Queue(model, recipe)
        self._by_sync = recipe.policy.options["ties"] == "synced"

    @property
    def remembers(self) -> bool:
        return True

    def decide(self, menu: Menu, random: np.random.Generator) -> IntArray:
        cells, mixes = menu.population.cells, at_step(self.recipe.tables["mixes"], menu.step)
        arms = np.arange(len(cells))
        twins = self.memory["twins"] if self.memory else self._first_twins(cells, random)
        twins = np.where(twins == _WITH_ITS_ARM, cells, twins)
        uniforms = random.random(len(cells))
        wishes = advice = pick(mixes.take(twins, axis=0), uniforms)
        possible = menu.allowed[arms, advice]
        if not possible.all():  # An arm that cannot take the advice where it is draws for itself.
            wishes = np.where(possible, advice, pick(mixes.take(cells, axis=0), uniforms))
        synced = twins == cells
        order = _synced_first(synced, random) if self._by_sync else arms
        decision = self._queue.serve(menu, order, wishes[order])
        apart = np.flatnonzero(~synced | (decision[arms, advice] == 0))
        next_twins = np.full(len(cells), _WITH_ITS_ARM)
        next_twins[apart] = self._moved(twins[apart], advice[apart], menu.step, random)
        self.memory = {"twins": next_twins}
        return decision

    def _first_twins(self, cells: IntArray, random: np.random.Generator) -> IntArray:
        """Draws from the stationary law. A plan by step begins where the arms do, and so do its twins."""
        twins = cells.copy()
        if "stationary" in self.recipe.tables:
            laws = self.model.split(self.recipe.tables["stationary"])
            for number, _, rows, classes, states in self.model.locate(cells):
                twins[rows] += pick(laws[number][classes], random.random(len(classes))) - states
        return twins

    def _moved(self, twins: IntArray, actions: IntArray, step: int, random: np.random.Generator) -> IntArray:
        moved, uniforms = twins.copy(), random.random(len(twins))
        for _, batch, rows, classes, states in self.model.locate(twins):
            targets, probabilities = batch.transitions.rows(step, classes, actions[rows], states)
            moved[rows] += targets[np.arange(len(states)), pick(probabilities, uniforms[rows])] - states
        return moved


def _synced_first(synced: BoolArray, random: np.random.Generator) -> IntArray:
    """(place,) The others follow at random: being overruled is what brings some arms back to their twins."""
    return np.concatenate([np.flatnonzero(synced), random.permutation(np.flatnonzero(~synced))])
