"""A simulated step of a million taxis, beside one of a thousand."""

import tracemalloc
from time import perf_counter

import wcmdp_dsl as wc

_FLEETS = (1_000, 1_000_000)
_STEPS, _ROUNDS, _TARGET = 1000, 3, 2


def seconds_a_step(controller: wc.Controller) -> float:
    began = perf_counter()
    wc.simulate(controller, steps=_STEPS, warmup=0, runs=1, jobs=1)
    return (perf_counter() - began) / _STEPS


def peak_bytes(fleet: int) -> int:
    """Of all that Python and NumPy allocate, from reading the model to the end of a run."""
    tracemalloc.start()
    wc.simulate(wc.load("taxi", {"fleet": fleet}), steps=200, warmup=0, runs=1, jobs=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> None:
    controllers = [wc.compile(wc.load("taxi", {"fleet": fleet})) for fleet in _FLEETS]
    rounds = [[seconds_a_step(controller) for controller in controllers] for _ in range(_ROUNDS)]
    seconds = [min(times) for times in zip(*rounds, strict=True)]
    memory = [peak_bytes(fleet) for fleet in _FLEETS]
    for fleet, controller, step, peak in zip(_FLEETS, controllers, seconds, memory, strict=True):
        print(
            f"{fleet:>9,} taxis  {1000 * step:.3f} ms a step  {peak / 1e6:.2f} MB  {controller.recipe.policy}"
        )
    ratios = f"time {seconds[1] / seconds[0]:.2f}, memory {memory[1] / memory[0]:.2f}"
    print(f"ratios: {ratios} (target: at most {_TARGET})")


if __name__ == "__main__":
    main()
