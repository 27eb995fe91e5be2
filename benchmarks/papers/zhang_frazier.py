"""Zhang and Frazier: the fluid-balance policy under a discount."""

import math

import wcmdp_dsl as wc
from benchmarks.papers.tables import Table, gap, share


def four_state() -> Table:
    """Figure 2. Shares of the bound, and the gap of all arms together, from 500 runs."""
    for arms in (12, 120, 1_200, 12_000):
        model = wc.load("four_state", {"arms": arms})
        balance, whittle = (wc.simulate(model, policy, runs=500) for policy in ("fluid_balance", "whittle"))
        yield {
            "Arms": f"{arms:,}",
            "`fluid_balance`": share(balance),
            "`whittle`": share(whittle),
            "Gain": f"{balance.mean / whittle.mean - 1:.0%}",
            "Gap of `fluid_balance`": gap(balance, arms, 1),
            "Gap of `whittle`": gap(whittle, arms, 1),
        }


def slow_and_steady() -> Table:
    """Proposition 4. The gap of all arms together over √N, from 200 runs."""
    discount = 0.9
    theta = math.sqrt((1 - discount) * (2 * discount - 1) / (2 * math.pi))
    for arms in (90, 900, 9_000):
        result = wc.simulate(wc.load("slow_and_steady", {"arms": arms}), "fluid_balance", runs=200)
        yield {
            "Arms": f"{arms:,}",
            "Share of the bound": share(result),
            "Gap / √N": gap(result, arms**0.5, 2),
            "θ·γ / (1 − γ)": f"{theta * discount / (1 - discount):.2f}",
        }


EXPERIMENTS = (four_state, slow_and_steady)
