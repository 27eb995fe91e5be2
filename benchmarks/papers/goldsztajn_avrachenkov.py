"""Goldsztajn and Avrachenkov: align and steer, and where other policies fail."""

import wcmdp_dsl as wc
from benchmarks.papers.tables import Table, share

_PRINTED_BOUNDS = {
    "taxi": 0.8911,
    "nonindexable": 0.3437,
    "no_attractor": 0.1238,
    "multichain": 1,
    "periodic": 1,
}
_WARMUPS = {"nonindexable": 100, "no_attractor": 100, "multichain": 1000, "periodic": 400}
_POLICIES = ("align_steer", "lp_priority", "id", "ftva(ties=id)", "ftva")


def bounds() -> Table:
    """The fluid bounds of section 5."""
    for name, printed in _PRINTED_BOUNDS.items():
        yield {"Model": f"`{name}`", "Bound": f"{wc.solve(wc.load(name)).bound:.4f}", "Paper": str(printed)}


def taxis() -> Table:
    """Figure 1. Shares of the bound, from 4 runs of 500 steps after 200."""
    for fleet in (100, 1_000, 10_000, 100_000):
        model = wc.load("taxi", {"fleet": fleet})
        yield {"Taxis": f"{fleet:,}"} | {
            f"`{policy}`": share(wc.simulate(model, policy, steps=500, warmup=200, runs=4))
            for policy in ("align_steer", "lp_update")
        }


def counterexamples() -> Table:
    """Figures 2 to 4. Shares of the bound, from 4 runs of 500 steps after the model has settled."""
    for name, warmup in _WARMUPS.items():
        for arms in (200, 2_000):
            model = wc.load(name, {"arms": arms})
            yield {"Model": f"`{name}`", "Arms": f"{arms:,}"} | {
                f"`{policy}`": share(wc.simulate(model, policy, steps=500, warmup=warmup, runs=4))
                for policy in _POLICIES
            }


EXPERIMENTS = (bounds, taxis, counterexamples)
