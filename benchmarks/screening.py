"""A screening run under LP-update beside its PuLP and CBC peer, and MILP-update's cost beside LP-update's."""

import sys
from time import perf_counter
from typing import NamedTuple

import numpy as np

import wcmdp_dsl as wc
from benchmarks.peers import PulpLpUpdate
from wcmdp_dsl.runtime.registry import build_policy
from wcmdp_dsl.simulation import Effort
from wcmdp_dsl.simulation.discrete import Runner

_PEER_RUNS, _RUNS = 4, 20
_PEER_TARGET = 30
_WHOLE_HORIZON = Effort()
# The model, its params, a run's length, and the runs. With 41 hours, maintenance's plans are fractional.
_MILP_CASES: tuple[tuple[str, dict[str, int], Effort, int], ...] = (
    ("screening", {"applicants": 20}, _WHOLE_HORIZON, 40),
    ("screening", {"applicants": 1000}, _WHOLE_HORIZON, _RUNS),
    ("maintenance", {"crew_hours": 41}, Effort(steps=200, warmup=50), 2),
    ("outreach", {}, Effort(steps=10, warmup=0), 1),
)


class Timing(NamedTuple):
    first_run: float
    """Seconds. It also builds the programs and solves them cold, so the other figures leave it out."""
    run: float
    decision: float
    value: float


def timed(model: wc.Model, policy: wc.Policy, effort: Effort, runs: int) -> Timing:
    """Each run is simulated apart, so none reuses another's decisions."""
    began = perf_counter()
    Runner(model, policy, effort).run(runs)
    between = perf_counter()
    done = [Runner(model, policy, effort).run(run) for run in range(runs)]
    seconds = (perf_counter() - between) / runs
    if any(run.violations for run in done):
        raise RuntimeError("a run broke a budget")
    decision = sum(run.seconds for run in done) / sum(run.decisions for run in done)
    return Timing(between - began, seconds, decision, float(np.mean([run.value - run.luck for run in done])))


def compare_with_peer() -> bool:
    print("| Applicants | PuLP and CBC | rmabc | Ratio | rmabc's first run | Values on the same runs |")
    print("|---|---|---|---|---|---|")
    ratios = []
    for applicants in (20, 100, 1000):
        model = wc.load("screening", {"applicants": applicants})
        recipe = wc.compile(model, "lp_update", "highs").recipe
        ours = timed(model, build_policy(model, recipe), _WHOLE_HORIZON, _RUNS)
        peer = timed(model, PulpLpUpdate(model, recipe), _WHOLE_HORIZON, _PEER_RUNS)
        value = timed(model, build_policy(model, recipe), _WHOLE_HORIZON, _PEER_RUNS).value
        ratios.append(peer.run / ours.run)
        print(
            f"| {applicants:,} | {peer.run:.2f} s | {ours.run:.3f} s | {ratios[-1]:.0f} "
            f"| {ours.first_run:.2f} s | {peer.value:.4f}, {value:.4f} |",
            flush=True,
        )
    return ratios[-1] >= _PEER_TARGET


def compare_milp_with_lp() -> None:
    print("| Model | Arms | lp_update | milp_update | Ratio | Value: floor | lp_update | milp_update |")
    print("|---|---|---|---|---|---|---|---|")
    for name, params, effort, runs in _MILP_CASES:
        model = wc.load(name, params)
        floored, linear, whole = (
            timed(model, build_policy(model, wc.compile(model, policy, "highs").recipe), effort, runs)
            for policy in ("lp_update(rounding=floor)", "lp_update", "milp_update")
        )
        print(
            f"| {name} | {model.arms:,} | {1000 * linear.decision:.2f} ms | {1000 * whole.decision:.2f} ms "
            f"| {whole.decision / linear.decision:.1f} "
            f"| {floored.value:.4f} | {linear.value:.4f} | {whole.value:.4f} |",
            flush=True,
        )


def main() -> int:
    print(f"A screening run under lp_update. Target: {_PEER_TARGET} times faster, on the example's 1,000.\n")
    met = compare_with_peer()
    print("\nA decision of milp_update. Aim: at most 3 times the cost of lp_update's.\n")
    compare_milp_with_lp()
    if not met:
        print("The ratio to PuLP and CBC was missed.", file=sys.stderr)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
