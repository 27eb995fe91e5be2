"""Samples of what a policy earns, made for telling close policies apart with few steps.

A step is credited with its reward, plus the guide's value of where the arms are expected to go, less that of
where they are. The values cancel along a path, so the mean is the reward's; but the credit is the same for
all decisions that the prices approve of, so only the policy's losses vary.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count, islice

import numpy as np

from wcmdp_dsl.compiler.coupling import CoupledMove
from wcmdp_dsl.model import FloatArray, Menu, Model, Population, at_step
from wcmdp_dsl.runtime.recipe import Recipe
from wcmdp_dsl.runtime.registry import build_policy
from wcmdp_dsl.simulation import Effort
from wcmdp_dsl.simulation.continuous import EventRunner
from wcmdp_dsl.simulation.dynamics import starting_arms
from wcmdp_dsl.simulation.results import half_width

_STRETCH, _SHARE_OF_A_RUN = 20, 0.1
_WARM_UP_SHARE, _BATCHES = 0.25, 12
_TAIL_WEIGHT = 0.01
_TRAP = 250
"""A spread of values, in largest rewards, that only states with no way back can have."""
_MOST_NUMBERS_KEPT = 1_000_000


def sample_effort(model: Model) -> Effort:
    """The length of one sample."""
    if model.clock_rate is not None:
        usual = Effort().settled(model)
        return Effort((usual.steps or 0) * _SHARE_OF_A_RUN, (usual.warmup or 0) / 2, 1)
    average = model.objective.criterion == "average"
    return Effort(_STRETCH if average else model.objective.steps_that_count(_TAIL_WEIGHT), 0, 1)


class Trial:
    """A sample is a reward per arm: of one run or, under `average`, of the next stretch of one long run.

    Trials with the same `seed` share their random numbers, sample by sample.
    """

    def __init__(self, model: Model, recipe: Recipe, seed: int) -> None:
        self.recipe = recipe
        self.samples: list[float] = []
        self._model, self._effort = model, sample_effort(model)._replace(seed=seed)
        self._policy = build_policy(model, recipe)
        self._by_arm = self._policy.follows_arms or all(batch.counts.max() <= 1 for batch in model.batches)
        self._one_run = model.objective.criterion == "average" and model.clock_rate is None
        self._values = recipe.guide.values
        if self._one_run and np.ptp(self._values) > _TRAP * model.reward_scale:
            self._values = np.zeros_like(self._values)
        self._kept: dict[tuple[int, bytes, bytes], tuple[float, CoupledMove]] = {}
        numbers = 100 + model.cell_count * max(batch.transitions.width for batch in model.batches)
        self._most_kept = _MOST_NUMBERS_KEPT // numbers if self._policy.deterministic else 0
        self._source = self._in_steps() if model.clock_rate is None else self._in_jumps()

    def extend_to(self, total: int) -> None:
        """Raises an `Error` if the policy comes to a state in which it has no decision."""
        self.samples += islice(self._source, max(total - len(self.samples), 0))

    def estimate(self, less: Trial | None = None) -> tuple[float, float]:
        """The mean, or its lead over another trial's, and the half-width of the 95% interval."""
        samples = np.array(self.samples)
        if less is not None:
            samples = samples[: len(less.samples)] - less.samples[: len(samples)]
        if self._one_run:
            settled = samples[int(_WARM_UP_SHARE * len(samples)) :]
            samples = np.array(
                [batch.mean() for batch in np.array_split(settled, min(_BATCHES, len(settled)))]
            )
        return float(samples.mean()), half_width(samples) or 0.0

    def _in_jumps(self) -> Iterator[float]:
        runner = EventRunner(self._model, self._policy, self._effort)
        return (self._model.objective.sign * (run.value - run.luck) for run in map(runner.run, count()))

    def _in_steps(self) -> Iterator[float]:
        model, length = self._model, int(self._effort.steps or 0)
        if self._one_run:
            credits = self._credits(0)
            while True:
                yield sum(islice(credits, length)) / length / model.arms
        weights = model.objective.discount ** np.arange(model.objective.steps_that_count())
        # The values are net of charges, so the limits' worth is added for the steps that are not run.
        prices = self.recipe.guide.prices
        later = range(length, len(weights))
        fixed = sum(weights[step] * model.budgets.worth(at_step(prices, step), step) for step in later)
        fixed += _total(self._values[0], model.start)
        for run in count():
            yield float(fixed + weights[:length] @ list(islice(self._credits(run), length))) / model.arms

    def _credits(self, run: int) -> Iterator[float]:
        model, policy = self._model, self._policy
        moves, choices = self._effort.streams(run)
        policy.reset()
        population = starting_arms(model) if policy.follows_arms else model.start
        timed = self.recipe.timed or model.step_count > 1 or len(self._values) > 1
        for step in count():
            key = (step * timed, population.cells.tobytes(), population.counts.tobytes())
            credit, move = self._kept.get(key) or self._decide(population, step, choices)
            if len(self._kept) < self._most_kept:
                self._kept[key] = credit, move
            yield credit
            population = move.draw(moves)

    def _decide(
        self, population: Population, step: int, choices: np.random.Generator
    ) -> tuple[float, CoupledMove]:
        menu = Menu(self._model, population, step)
        decision = self._policy.decide(menu, choices)
        taken = decision > 0
        ahead = float(decision[taken] @ menu.action_values(at_step(self._values, step))[taken])
        here = _total(at_step(self._values, max(step - 1, 0)), population)
        return ahead - here, CoupledMove(menu, decision, self._by_arm)


def _total(values: FloatArray, population: Population) -> float:
    return float(values[population.cells] @ population.counts)
