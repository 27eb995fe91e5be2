"""Runs in discrete time."""

from collections.abc import Callable
from time import perf_counter
from typing import NamedTuple

import numpy as np

from wcmdp_dsl.model import FloatArray, IntArray, Menu, Model, Population, at_step
from wcmdp_dsl.runtime.policy import Policy
from wcmdp_dsl.simulation.dynamics import Step, starting_arms
from wcmdp_dsl.simulation.effort import Effort
from wcmdp_dsl.simulation.results import Run

Watcher = Callable[[int, Population, IntArray, Step], object]
"""Is shown each step's number, population, decision and outcome."""

_MOST_NUMBERS_KEPT = 4_000_000


class _Decided(NamedTuple):
    decision: IntArray
    outcome: Step
    expected_value: float
    solves: int


class Runner:
    """Runs one policy again and again. A deterministic policy is asked once about each population.

    A run's *luck* is the sum, over its steps, of the guide's value of where the arms went less the value of
    where they were expected to go. That is a martingale, and it carries most of the reward's noise.
    """

    def __init__(self, model: Model, policy: Policy, effort: Effort) -> None:
        self._model, self._policy, self._effort = model, policy, effort.settled(model)
        self._warmup, self._steps = int(self._effort.warmup or 0), int(self._effort.steps or 0)
        self._by_arm = policy.follows_arms or all(batch.counts.max() <= 1 for batch in model.batches)
        self._timed = policy.recipe.timed or model.step_count > 1
        self._values = policy.recipe.guide.values
        if (
            model.objective.criterion == "average"
            and np.ptp(self._values) > self._steps * model.reward_scale / 4
        ):
            # Such values belong to traps, whose cost no run of this length would see in full.
            self._values = np.zeros((1, model.cell_count))
        numbers = 200 + 2 * sum(
            batch.start.size * len(batch.actions) * batch.transitions.width for batch in model.batches
        )
        self._most_kept = _MOST_NUMBERS_KEPT // numbers if policy.deterministic and numbers < 20_000 else 0
        self._kept: dict[tuple[int, bytes, bytes], _Decided] = {}

    def run(self, number: int, watch: Watcher | None = None) -> Run:
        model, discount = self._model, self._model.objective.discount
        moves, choices = self._effort.streams(number)
        self._policy.reset()
        population = starting_arms(model) if self._policy.follows_arms else model.start
        self._decisions, self._seconds = 0, 0.0
        reward, luck, weight, violations, solves = 0.0, 0.0, 1.0, 0, 0
        for step in range(self._warmup + self._steps):
            decided = self._decide(population, step, choices)
            if watch:
                watch(step, population, decided.decision, decided.outcome)
            outcome = decided.outcome
            population = outcome.move_arms(moves) if self._by_arm else outcome.move_counts(moves)
            violations += outcome.violates
            solves += decided.solves
            if step >= self._warmup:
                reward += weight * outcome.reward
                weight *= discount
                luck += weight * (_total(at_step(self._values, step), population) - decided.expected_value)
        reward += _total(model.terminal, population) if model.objective.horizon else 0.0
        per_arm = (
            model.objective.sign / model.arms / (self._steps if model.objective.criterion == "average" else 1)
        )
        return Run(reward * per_arm, luck * per_arm, violations, self._decisions, self._seconds, solves)

    def _decide(self, population: Population, step: int, random: np.random.Generator) -> _Decided:
        if not self._most_kept:
            return self._ask(population, step, random)
        key = (
            step if self._timed or len(self._values) > 1 else 0,
            population.cells.tobytes(),
            population.counts.tobytes(),
        )
        decided = self._kept.get(key) or self._ask(population, step, random)
        if len(self._kept) < self._most_kept:
            self._kept[key] = decided
        return decided

    def _ask(self, population: Population, step: int, random: np.random.Generator) -> _Decided:
        solves, began = self._policy.solves, perf_counter()
        decision = self._policy.decide(Menu(self._model, population, step), random)
        self._seconds += perf_counter() - began
        self._decisions += 1
        outcome = Step(self._model, population, decision, step)
        return _Decided(
            decision, outcome, outcome.mean_of(at_step(self._values, step)), self._policy.solves - solves
        )


def _total(values: FloatArray, population: Population) -> float:
    return float(values[population.cells] @ population.counts)
