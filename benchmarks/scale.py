"""Many different arms: decisions beside PuLP, HiGHS, NumPy and the csv module, and every stage at two sizes.

Name parts to run only those, as in `python -m benchmarks.scale pulp million`. All models are synthetic.
"""

import csv
import gc
import resource
import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from statistics import fmean, median
from time import perf_counter
from typing import Any

import numpy as np

import wcmdp_dsl as wc
from benchmarks.crowds import random_arms, write_columns, write_outreach
from benchmarks.warm_highs import WarmHighs
from wcmdp_dsl.compiler import make_recipe
from wcmdp_dsl.compiler.populations import warm_starts
from wcmdp_dsl.formulations.bellman import relative_values
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.model import Menu, Population
from wcmdp_dsl.runtime.command import main as act_on_files
from wcmdp_dsl.runtime.policies.lp_update import LpUpdate
from wcmdp_dsl.runtime.policy import Policy
from wcmdp_dsl.simulation.dynamics import Step

_POLICY, _SOLVER, _REGIONS = "lp_update(horizon=5)", "decomposition", 50


def seconds(work: Callable[..., object], *arguments: Any) -> float:
    began = perf_counter()
    work(*arguments)
    return perf_counter() - began


def report(subject: str, figure: float, target: str) -> None:
    print(f"{subject}: {figure:,.1f} (target: {target})", flush=True)


def follow(policy: Policy, steps: int) -> tuple[list[Population], list[float]]:
    """Simulate from the start. Gives the population at each step, and the seconds that its decision took."""
    model, random = policy.model, np.random.default_rng(0)
    path, times = [model.start], []
    for _ in range(steps):
        began = perf_counter()
        decision = policy.act(path[-1], 0, random)
        times.append(perf_counter() - began)
        path.append(Step(model, path[-1], decision, 0).move_arms(random))
    return path, times


def race(ours: Policy, peer: Policy, name: str, steps: int, peer_steps: int, target: int) -> None:
    """The peer decides on the first populations of our path. Neither's first decision counts."""
    path, times = follow(ours, 1 + steps)
    random = np.random.default_rng(0)
    peer_times = [seconds(peer.act, population, 0, random) for population in path[: 1 + peer_steps]]
    own, other = fmean(times[1:]), fmean(peer_times[1:])
    print(f"decomposition {1000 * own:.2f} ms (mean of {steps}), {name} {other:.2f} s (mean of {peer_steps})")
    report(f"times faster at {ours.model.arms:,} arms", other / own, f"at least {target:,}")


def pulp() -> None:
    from benchmarks.peers import PulpLpUpdate

    controller = wc.compile(random_arms(1_000), _POLICY, _SOLVER)
    race(controller.policy, PulpLpUpdate(controller.model, controller.recipe), "PuLP and CBC", 200, 3, 1000)


def highs() -> None:
    relaxation = Relaxation(random_arms(10_000), _SOLVER)
    model, recipe = relaxation.model, make_recipe(relaxation, _POLICY)
    peer = WarmHighs(model, recipe, Population.from_counts(warm_starts(relaxation)[0]))
    race(LpUpdate(model, recipe), peer, "warm HiGHS", 50, 8, 100)


def million() -> None:
    model = random_arms(1_000_000)
    arrays = (model.batches[0].transitions.probabilities, model.batches[0].rewards)
    began = perf_counter()
    policy = wc.compile(model, _POLICY).policy
    print(f"compiled in {perf_counter() - began:.1f} s, for the solver {policy.recipe.solver}")
    decision = fmean(follow(policy, 11)[1][1:])
    one_pass = median(seconds(lambda: [array.max() for array in arrays]) for _ in range(9))
    print(f"a decision {decision:.3f} s (mean of 10), a NumPy pass {1000 * one_pass:.1f} ms")
    report("passes for a decision", decision / one_pass, "at most 60")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    size = sum(array.nbytes for array in arrays)
    print(f"the process's peak {peak / 1e6:,.0f} MB, the arrays {size / 1e6:,.0f} MB")
    report("peak memory over the arrays", peak / size, "at most 4")


def outreach() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        source, directory = write_outreach(folder, 100_000, _REGIONS), folder / "controller"
        reading = median(_csv_seconds(folder / "patients.csv") for _ in range(5))
        compiling = median(seconds(lambda: wc.compile(wc.load(source)).save(directory)) for _ in range(3))
        controller = wc.load_controller(directory)
        labels, states = controller.model.batches[0].labels, np.array(["lapsed", "adherent"])
        commands = []
        for population in follow(controller.policy, 4)[0]:
            statuses = states[population.cells % len(states)]
            write_columns(folder / "this_week.csv", {"id": labels.tolist(), "status": statuses.tolist()})
            arguments = [str(folder / "this_week.csv"), "-o", str(folder / "actions.csv")]
            program = [sys.executable, str(directory), *arguments]
            commands.append(
                (seconds(act_on_files, directory, arguments), seconds(subprocess.check_call, program))
            )
    deciding, standalone = map(fmean, zip(*commands, strict=True))
    print(
        f"{controller.recipe.policy} with {controller.recipe.solver}; csv reads the table in {reading:.3f} s"
    )
    report(f"from the table to a saved controller, {compiling:.2f} s", compiling / reading, "at most 100")
    report(
        f"from a saved controller and states to actions, {deciding:.2f} s", deciding / reading, "at most 20"
    )
    print(f"the same in a new process, with its imports, {standalone:.2f} s: {standalone / reading:.1f}")


def stages() -> None:
    """Memory is the peak of what Python and NumPy allocate during the stage, in a run that is not timed."""
    small, large = _measure_stages(100_000), _measure_stages(1_000_000)
    print(f"{'outreach':22}{'100,000':>18}{'1,000,000':>20}{'ratios (target: at most 12)':>30}")
    for name, (time, memory) in small.items():
        more_time, more_memory = large[name]
        figures = f"{time:8.3f} s {memory:4.0f} MB {more_time:8.3f} s {more_memory:5.0f} MB"
        print(f"{name:22}{figures}{more_time / time:14.1f}{more_memory / memory:8.1f}")


def _measure_stages(patients: int) -> dict[str, tuple[float, float]]:
    figures = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, work in _stages(write_outreach(Path(folder), patients, _REGIONS)):
            tracemalloc.start()
            work()
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            figures[name] = median(seconds(work) for _ in range(3)), peak / 1e6
    return figures


def _stages(source: Path) -> Iterator[tuple[str, Callable[[], object]]]:
    folder, model, random = source.parent, wc.load(source), np.random.default_rng(0)
    yield "table and model", lambda: wc.load(source)
    yield "bound", lambda: Relaxation(model).plan
    relaxation = Relaxation(model)
    recipe = make_recipe(relaxation)
    yield "μ", lambda: relative_values(model, relaxation.prices[0])
    yield "policy and horizon", lambda: make_recipe(relaxation)
    yield "writing", lambda: wc.Controller(model, recipe).save(folder / "controller")
    yield "loading", lambda: wc.load_controller(folder / "controller")
    menu = Menu(model, model.start)
    yield "plan", lambda: LpUpdate(model, recipe).plan(menu)
    policy = LpUpdate(model, recipe)
    fractional = policy.plan(menu)
    yield "rounding", lambda: policy.rounded(Menu(model, model.start), fractional, random)
    arguments = [str(folder / "this_week.csv"), "-o", str(folder / "actions.csv")]
    yield "act, file to file", lambda: act_on_files(folder / "controller", arguments)
    controller = wc.Controller(model, recipe)
    yield "2 simulated steps", lambda: wc.simulate(controller, steps=2, warmup=0, runs=1, jobs=1)


def _csv_seconds(path: Path) -> float:
    """With the garbage collector off, which would only slow it."""
    gc.disable()
    with path.open(newline="") as file:
        taken = seconds(list, csv.reader(file))
    gc.enable()
    return taken


PARTS = {part.__name__: part for part in (pulp, highs, million, stages, outreach)}


def main(names: Sequence[str]) -> None:
    """Each part has a process of its own, in which the kernels are loaded before anything is timed."""
    if set(names) - set(PARTS):
        raise SystemExit(f"the parts are {', '.join(PARTS)}")
    if len(names) == 1:
        follow(wc.compile(random_arms(100), _POLICY, _SOLVER).policy, 1)
        PARTS[names[0]]()
        return
    for name in names or PARTS:
        print(f"-- {name}", flush=True)
        subprocess.run([sys.executable, "-m", "benchmarks.scale", name], check=True)


if __name__ == "__main__":
    main(sys.argv[1:])
