"""One taxi controller makes 100,000 decisions: none may break a budget, and memory must not grow.

The states are drawn afresh at every step, so that the controller never meets the same ones twice.
"""

import argparse
import gc
import subprocess
import sys
import tempfile
import time

import numpy as np

import wcmdp_dsl as wc
from benchmarks.measuring import resident_megabytes

_FLEET, _CHARGERS, _NOT_AT_AIRPORT = 1000, 700, 900
_REPORTS = 10
_NOISE_MEGABYTES = 1.0


def count_violations(controller: wc.Controller, decisions: int, random: np.random.Generator) -> int:
    """Every hundredth decision goes through rows with ids, and the rest through indices."""
    names, violations = controller.model.batches[0].actions, 0
    for number in range(decisions):
        states = random.choice(8, _FLEET, p=random.dirichlet(np.full(8, 0.5)))
        if number % 100:
            actions = controller.act_indices(states)
        else:
            rows = [{"id": f"cab-{number}-{cab}", "battery": state} for cab, state in enumerate(states)]
            actions = np.array([names.index(action) for action in controller.act(rows)])
        _, city, charge = np.bincount(actions, minlength=3)
        violations += int(charge > _CHARGERS or city + charge > _NOT_AT_AIRPORT)
    return violations


def endure(directory: str, decisions: int) -> bool:
    controller, random = wc.load_controller(directory), np.random.default_rng(0)
    print(f"{controller}\ndecisions  violations  ms each  peak MB  Python blocks")
    violations, peaks, share = 0, [], decisions // _REPORTS
    for report in range(1, _REPORTS + 1):
        started = time.process_time()
        violations += count_violations(controller, share, random)
        each = 1e3 * (time.process_time() - started) / share
        gc.collect()
        peaks.append(resident_megabytes())
        print(
            f"{report * share:9,}{violations:12}{each:9.2f}{peaks[-1]:9.1f}{sys.getallocatedblocks():15,}",
            flush=True,
        )
    return not violations and peaks[-1] - peaks[0] <= _NOISE_MEGABYTES


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--decisions", type=int, default=100_000)
    parser.add_argument("--policy")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as directory:
        # Another process compiles, or the compiler's peak of memory would hide any growth below it.
        policy = ["--policy", options.policy] if options.policy else []
        command = [sys.executable, "-m", "wcmdp_dsl", "compile", "taxi", "-o", directory, *policy]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        if not endure(directory, options.decisions):
            sys.exit("a budget was broken, or memory grew")


if __name__ == "__main__":
    main()
