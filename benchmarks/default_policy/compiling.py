"""CPU seconds to compile each example as it is shipped, best of five (target: a ratio of at most 5)"""

from functools import partial
from time import process_time

import wcmdp_dsl as wc
from benchmarks.default_policy.cases import FROM_DATA, SIZE_PARAMS, Cases

_ROUNDS = 5


def cases() -> Cases:
    return {name: partial(wc.load, name) for name in (*SIZE_PARAMS, *FROM_DATA)}


def run(cases: Cases) -> None:
    ratios = []
    for name, make in cases.items():
        rounds = [[_seconds(make(), policy) for policy in ("lp_update", "auto")] for _ in range(_ROUNDS)]
        plain, auto = map(min, zip(*rounds, strict=True))
        ratios.append(auto / plain)
        print(f"{name:<22}lp_update {plain:.3f}  auto {auto:.3f}  ratio {ratios[-1]:.1f}", flush=True)
    print(f"the greatest ratio is {max(ratios):.1f}")


def _seconds(model: wc.Model, policy: str) -> float:
    began = process_time()
    wc.compile(model, policy)
    return process_time() - began
