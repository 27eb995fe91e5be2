"""Makes a policy's runs: here, on all cores, or on a cluster. A run depends on its seed and number alone."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from numbers import Integral
from time import perf_counter
from typing import NamedTuple

import numpy as np

from wcmdp_dsl import progress
from wcmdp_dsl.errors import Error, Problem, emit, warnings_to
from wcmdp_dsl.model import Model
from wcmdp_dsl.runtime.recipe import Recipe
from wcmdp_dsl.runtime.registry import build_policy
from wcmdp_dsl.simulation.continuous import EventRunner
from wcmdp_dsl.simulation.discrete import Runner
from wcmdp_dsl.simulation.effort import Effort
from wcmdp_dsl.simulation.results import Result, Run
from wcmdp_dsl.simulation.workers import core_count, on_cluster, on_cores

_SECONDS_WORTH_WORKERS = 2.0
_TASKS_A_WORKER = 4
_MOST_CLUSTER_TASKS = 1000


class _Batch(NamedTuple):
    """What a worker sends back."""

    numbers: Sequence[int]
    runs: list[Run]
    warnings: list[Problem]


def simulate(
    model: Model, recipe: Recipe, effort: Effort, jobs: int | None = 1, cluster: str | None = None
) -> Result:
    """With `jobs` None, all cores share the runs if those prove slow enough to repay starting workers."""
    if jobs is not None and (not isinstance(jobs, Integral) or jobs < 1):
        raise Error(f"jobs must be a whole number, at least 1, not {jobs!r}")
    jobs = None if jobs is None else int(jobs)
    effort = effort.settled(model)
    count = effort.runs or 0
    runs: dict[int, Run] = {}
    warnings: dict[Problem, None] = {}
    with (
        progress.stage(f"Simulating {recipe.policy.name}", count) as advance,
        warnings_to(warnings.setdefault),
    ):
        if cluster is None and jobs in (None, 1):
            run, began = _runner(model, recipe, effort, advance), perf_counter()
            for number in range(count):
                runs[number] = run(number)
                left = count - len(runs)
                slow = (perf_counter() - began) / len(runs) * left > _SECONDS_WORTH_WORKERS
                if slow and left > 1 and (jobs or core_count()) > 1:
                    break
        for batch in _elsewhere(
            partial(_run_batch, model, recipe, effort), range(len(runs), count), jobs, cluster
        ):
            runs.update(zip(batch.numbers, batch.runs, strict=True))
            warnings.update(dict.fromkeys(batch.warnings))
            advance(len(batch.runs))
    for problem in warnings:
        emit(problem)
    return Result.of(recipe, [runs[number] for number in range(count)])


def _elsewhere(
    work: Callable[[Sequence[int]], _Batch], numbers: range, jobs: int | None, cluster: str | None
) -> Iterator[_Batch]:
    if not numbers:
        return iter(())
    workers = jobs or core_count()
    parts = min(len(numbers), _TASKS_A_WORKER * workers if cluster is None else _MOST_CLUSTER_TASKS)
    tasks = [part.tolist() for part in np.array_split(numbers, parts)]
    return on_cores(work, tasks, workers) if cluster is None else on_cluster(work, tasks, cluster)


def _run_batch(model: Model, recipe: Recipe, effort: Effort, numbers: Sequence[int]) -> _Batch:
    warnings: dict[Problem, None] = {}
    with warnings_to(warnings.setdefault):
        run = _runner(model, recipe, effort, lambda amount: None)
        return _Batch(numbers, [run(number) for number in numbers], list(warnings))


def _runner(model: Model, recipe: Recipe, effort: Effort, advance: progress.Advance) -> Callable[[int], Run]:
    policy = build_policy(model, recipe)
    if model.clock_rate is None:
        share = 1 / ((effort.warmup or 0) + (effort.steps or 0))
        return partial(Runner(model, policy, effort).run, watch=lambda *seen: advance(share))
    return partial(EventRunner(model, policy, effort).run, advance=advance)
