"""Exact runs in continuous time: jump by jump, with a decision after each.

A *group* is a cell and an action. While a decision stands, the time to the next jump is exponential with the
sum of the groups' rates, and each group is the one to jump in proportion to its own.
"""

from bisect import bisect
from collections.abc import Iterator
from time import perf_counter
from typing import NamedTuple

import numpy as np

from wcmdp_dsl import progress
from wcmdp_dsl.model import IntArray, Menu, Model, Population
from wcmdp_dsl.runtime.count_keys import cell_keys
from wcmdp_dsl.runtime.policy import Policy
from wcmdp_dsl.simulation.dynamics import starting_arms
from wcmdp_dsl.simulation.effort import Effort
from wcmdp_dsl.simulation.jumps import jump_law, rate_table
from wcmdp_dsl.simulation.results import Run

_JUMPS_AT_ONCE = 2048
_MOST_NUMBERS_KEPT = 4_000_000


class _Decided(NamedTuple):
    """A decision, as rates summed over all arms."""

    reward: float
    drift: float
    """The rate at which the value of the arms' states is expected to change."""
    running_rates: list[float]
    """For each group that can jump, the sum of the rates up to its own."""
    groups: list[int]
    """Each of those groups, as cell · actions + action; for a policy that follows arms, by arm."""
    decision: IntArray
    violates: bool
    solves: int


class EventRunner:
    """Runs one policy again and again. A deterministic policy is asked once about each population.

    A run's luck is the change in the guide's value of the arms' states, less the change that was expected.
    """

    def __init__(self, model: Model, policy: Policy, effort: Effort) -> None:
        assert model.clock_rate is not None
        self._model, self._policy, self._effort = model, policy, effort.settled(model)
        self._warmup, self._duration = self._effort.warmup or 0.0, self._effort.steps or 0.0
        self._values = policy.recipe.guide.values[0] / model.clock_rate
        if np.ptp(self._values) > self._duration * model.reward_scale:
            # Such values belong to traps, whose cost no run of this length would see in full.
            self._values = np.zeros(model.cell_count)
        self._rates = rate_table(model, self._values)
        self._jumps: dict[int, tuple[list[float], list[int]]] = {}
        self._kept: dict[int, _Decided] = {}
        reusable = policy.deterministic and not policy.follows_arms
        self._most_kept = _MOST_NUMBERS_KEPT // (40 + 2 * len(self._rates)) if reusable else 0
        self._keys: list[int] = cell_keys(model.cell_count).tolist()

    def run(self, number: int, advance: progress.Advance = lambda share: None) -> Run:
        """`advance` is told of each share of the run that is done."""
        self._start(number)
        self._pass(self._warmup, advance)
        before = float(self._values @ self._counts)
        reward, drift = self._pass(self._duration, advance)
        luck = float(self._values @ self._counts) - before - drift
        per_arm = self._model.objective.sign / self._model.arms / self._duration
        return Run(
            reward * per_arm, luck * per_arm, self._violations, self._decisions, self._seconds, self._solves
        )

    def trace(self, number: int, points: int) -> Iterator[tuple[float, Population, IntArray]]:
        """A run at evenly spaced times, warm-up included: the time, the population and its decision."""
        self._start(number)
        times = np.linspace(0, self._warmup + self._duration, points)
        for time, wait in zip(times.tolist(), np.diff(times, prepend=0).tolist(), strict=True):
            self._pass(wait, lambda share: None)
            yield time, self._population(), self._decided.decision

    def _start(self, number: int) -> None:
        moves, self._choices = self._effort.streams(number)
        self._draws = _draws(moves)
        self._policy.reset()
        self._counts = self._model.start.dense(self._model.cell_count)
        self._arms = starting_arms(self._model).cells if self._policy.follows_arms else None
        self._key = 0  # The sum of the arms' keys, less that of the start.
        self._decisions = self._solves = self._violations = 0
        self._seconds = 0.0
        self._decided = self._decide()

    def _population(self) -> Population:
        return (
            Population.from_counts(self._counts)
            if self._arms is None
            else Population.of_arms(self._arms.copy())
        )

    def _pass(self, duration: float, advance: progress.Advance) -> tuple[float, float]:
        """Let time pass, and integrate the reward and the drift. A wait that is cut short has no memory."""
        reward = drift = 0.0
        left = reported = duration
        for jumps, (exponential, for_group, for_target) in enumerate(self._draws, 1):
            reward_rate, drift_rate, running_rates, groups = self._decided[:4]
            wait = min(exponential / running_rates[-1], left) if groups else left
            reward, drift, left = reward + wait * reward_rate, drift + wait * drift_rate, left - wait
            if left <= 0 or jumps % _JUMPS_AT_ONCE == 0:
                advance((reported - left) / (self._warmup + self._duration))
                reported = left
                if left <= 0:
                    break
            self._jump(
                groups[bisect(running_rates, for_group * running_rates[-1], hi=len(groups) - 1)], for_target
            )
            self._decided = self._decide()
        return reward, drift

    def _jump(self, group: int, uniform: float) -> None:
        width = self._model.action_count
        if self._arms is not None:
            arm, action = divmod(group, width)
            group = int(self._arms[arm]) * width + action
        if group not in self._jumps:
            self._jumps[group] = jump_law(self._model, *divmod(group, width))
        boundaries, targets = self._jumps[group]
        source, target = group // width, targets[bisect(boundaries, uniform)]
        self._counts[source] -= 1
        self._counts[target] += 1
        self._key += self._keys[target] - self._keys[source]
        if self._arms is not None:
            self._arms[arm] = target

    def _decide(self) -> _Decided:
        decided = self._kept.get(self._key)
        if decided is None:
            decided = self._ask()
            if self._most_kept:
                if len(self._kept) >= self._most_kept:
                    self._kept.clear()
                self._kept[self._key] = decided
        self._violations += decided.violates
        self._solves += decided.solves
        return decided

    def _ask(self) -> _Decided:
        model, policy = self._model, self._policy
        cells, counts = population = self._population()
        solves, began = policy.solves, perf_counter()
        menu = Menu(model, population)
        decision = policy.decide(menu, self._choices)
        self._seconds += perf_counter() - began
        self._decisions += 1

        cohorts, actions = np.nonzero(decision > 0)
        sizes, groups = decision[cohorts, actions], cells[cohorts] * model.action_count + actions
        table = self._rates.take(groups, axis=0)
        reward, drift, forbidden, _ = (sizes @ table).tolist()
        miscounted = (np.bincount(cohorts, sizes, len(counts)) != counts).any()
        violates = bool(forbidden or miscounted or not menu.keeps_budgets(decision))
        rates = sizes * table[:, -1]
        moving = np.flatnonzero(rates)
        if self._arms is not None:
            groups = cohorts * model.action_count + actions
        running_rates = rates[moving].cumsum().tolist()
        return _Decided(
            reward, drift, running_rates, groups[moving].tolist(), decision, violates, policy.solves - solves
        )


def _draws(random: np.random.Generator) -> Iterator[list[float]]:
    """For each jump, a standard exponential and two uniforms."""
    while True:
        block = random.random((_JUMPS_AT_ONCE, 3))
        block[:, 0] = -np.log1p(-block[:, 0])
        yield from block.tolist()
