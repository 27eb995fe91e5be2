"""Hodge and Glazebrook: the greedy index policy in continuous time."""

import wcmdp_dsl as wc
from benchmarks.papers.tables import Table, gap

_EXAMPLES = ("effort_levels", "effort_levels_scaled")
_PRINTED_INDICES = (1.857, 0.965, 2.159, 1.083, 4.288, 1.951)


def indices() -> Table:
    """Table 1, and the indices of example 2."""
    first, second = (wc.index(wc.load(name)).rows() for name in _EXAMPLES)
    for one, other, printed in zip(first, second, _PRINTED_INDICES, strict=True):
        yield {
            "State": str(one["state"]),
            "Action": f"`{one['action']}`",
            "Example 1": f"{one['index']:.3f}",
            "Paper": str(printed),
            "Example 2": f"{other['index']:.3f}",
        }


def fixed_points() -> Table:
    """Figure 1. Where the fluid paths of the greedy index policy end."""
    for name in _EXAMPLES:
        paths = wc.diagnose(wc.load(name)).paths["greedy_index"]
        yield {
            "Model": f"`{name}`",
            "Shares in states 1, 2, 3": ", ".join(f"{share:.4f}" for share in paths.fixed_point),
            "Attracts every start tried": "yes" if paths.ending == "converges" else "no",
        }


def convergence() -> Table:
    """Theorem 4. The gap of greedy_index in percent of the bound, from 4 runs of 20,000 / N units of time."""
    for projects in (4, 12, 40, 400):
        row = {"Projects": str(projects)}
        for name in _EXAMPLES:
            model = wc.load(name, {"projects": projects})
            result = wc.simulate(model, "greedy_index", steps=20_000 / projects, warmup=4, runs=4)
            row[f"`{name}`"] = gap(result, 100 / result.bound, 3)
        yield row


EXPERIMENTS = (indices, fixed_points, convergence)
