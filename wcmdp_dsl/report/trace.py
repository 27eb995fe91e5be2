"""What a policy does along simulated runs."""

import math
from dataclasses import dataclass

import numpy as np

from wcmdp_dsl import progress
from wcmdp_dsl.compiler.workload import step_work
from wcmdp_dsl.model import FloatArray, IntArray, Menu, Model, Population
from wcmdp_dsl.report.effort import AFFORDABLE_WORK
from wcmdp_dsl.runtime.recipe import Recipe
from wcmdp_dsl.runtime.registry import build_policy
from wcmdp_dsl.simulation import Effort
from wcmdp_dsl.simulation.continuous import EventRunner
from wcmdp_dsl.simulation.discrete import Runner

_STEPS_FOLLOWED = 100
_MOST_POINTS = 400
_VISIBLE_WEIGHT = 1e-3
# A few arms are followed through several runs, so that they show what the policy does in rarer states too.
_ARM_STEPS_WANTED, _MOST_RUNS = 20_000, 10


@dataclass(frozen=True, eq=False)
class Trace:
    """The first run point by point, with a batch's classes added up; and the actions of all runs."""

    times: FloatArray
    """(point,)"""
    states: list[FloatArray]
    """For each batch, numbers of arms by (point, state)."""
    actions: list[FloatArray]
    """For each batch, numbers of arms by (point, action)."""
    use: FloatArray
    """(point, budget)"""
    taken: list[FloatArray]
    """For each batch, how often each action was taken: (class, state, action)."""

    def scaled(self, factor: float) -> "Trace":
        """As if there had been `factor` times as many arms."""
        states, actions = ([factor * counts for counts in each] for each in (self.states, self.actions))
        return Trace(self.times, states, actions, factor * self.use, self.taken)


def follow(model: Model, recipe: Recipe, effort: Effort) -> Trace:
    """Follow the policy from the model's start. `effort` is settled."""
    policy = build_policy(model, recipe)
    with progress.stage("Following a run"):
        if model.clock_rate is not None:
            recorder = _Recorder(model, stride=1)
            for time, population, decision in EventRunner(model, policy, effort).trace(0, _STEPS_FOLLOWED):
                recorder.see(time, population, decision)
            return recorder.trace()
        steps = _steps_followed(model, effort)
        recorder = _Recorder(model, stride=math.ceil(steps / _MOST_POINTS))
        runner = Runner(model, policy, effort._replace(steps=steps, warmup=0))
        for run in range(_runs_followed(model, recipe, steps)):
            runner.run(run, lambda step, population, decision, _: recorder.see(step, population, decision))
        return recorder.trace()


def _steps_followed(model: Model, effort: Effort) -> int:
    objective = model.objective
    if objective.criterion == "average":
        return min(int((effort.warmup or 0) + (effort.steps or 0)), _STEPS_FOLLOWED)
    return objective.horizon or min(objective.steps_that_count(_VISIBLE_WEIGHT), _STEPS_FOLLOWED)


def _runs_followed(model: Model, recipe: Recipe, steps: int) -> int:
    """They only fill a plot in, so they get less work than the runs that measure the policy."""
    wanted = math.ceil(_ARM_STEPS_WANTED / (model.arms * steps))
    affordable = int(AFFORDABLE_WORK / 4 / (steps * step_work(model, recipe)))
    return max(1, min(wanted, affordable, _MOST_RUNS))


class _Recorder:
    def __init__(self, model: Model, stride: int) -> None:
        self._model, self._stride = model, stride
        self._taken = np.zeros((model.cell_count, model.action_count))
        self._times: list[float] = []
        self._use: list[FloatArray] = []
        self._states: list[list[FloatArray]] = [[] for _ in model.batches]
        self._actions: list[list[FloatArray]] = [[] for _ in model.batches]

    def see(self, time: float, population: Population, decision: IntArray) -> None:
        now = np.zeros_like(self._taken)
        np.add.at(now, population.cells, decision)
        self._taken += now
        step = int(time) if self._model.clock_rate is None else 0
        # Time goes back when a later run starts.
        if step % self._stride or (self._times and time <= self._times[-1]):
            return
        self._times.append(time)
        self._use.append(Menu(self._model, population, step).use(decision))
        for states, actions, counts in zip(self._states, self._actions, self._by_batch(now), strict=True):
            states.append(counts.sum(axis=(0, 2)))
            actions.append(counts.sum(axis=(0, 1)))

    def trace(self) -> Trace:
        return Trace(
            np.array(self._times, dtype=np.float64),
            [np.array(states) for states in self._states],
            [np.array(actions) for actions in self._actions],
            np.array(self._use),
            self._by_batch(self._taken),
        )

    def _by_batch(self, by_cell: FloatArray) -> list[FloatArray]:
        """View (cell, action) as (class, state, action) for each batch."""
        parts = np.split(by_cell, self._model.offsets[1:-1])
        return [
            part[:, : len(batch.actions)].reshape(*batch.start.shape, len(batch.actions))
            for part, batch in zip(parts, self._model.batches, strict=True)
        ]
