"""Gast, Gaujal and Yan: LP-update over a finite horizon."""

import numpy as np
from scipy.stats import binom

import wcmdp_dsl as wc
from benchmarks.papers.tables import Table, gap, share

_SCENARIOS = {
    "scarce, fair": {"interview_share": 0.15, "group_share": 0.1},
    "scarce": {"interview_share": 0.15, "group_share": 1},
    "abundant, fair": {"interview_share": 0.3, "group_share": 0.2},
    "abundant": {"interview_share": 0.3, "group_share": 1},
}
_APPLICANTS = (20, 100, 1_000)
_PRINTED_UPDATES = {"scarce, fair": (6.4, 5.2, 3.9), "scarce": (4.5, 3.6, 2.8)}


def horizons() -> Table:
    """Figure 1. The gap in total reward of all 10,000 arms of a random model, from 20 runs."""
    for horizon in (10, 20, 40, 80):
        model = _random_model(0, states=10, arms=10_000, horizon=horizon, reach=1)
        yield {"Steps": str(horizon)} | {
            f"`{policy}`": gap(wc.simulate(model, policy, runs=20), model.arms, 1)
            for policy in ("lp_update", "occupation_measure")
        }


def degenerate_models() -> Table:
    """Figure 2. How many of 40 random models over 10 steps are non-degenerate."""
    for states in (3, 10, 30):
        row = {"States": str(states)}
        for kind, reach in (("Dense", states), ("Tridiagonal", 1)):
            models = (_random_model(seed, states, 100 * states, 10, reach) for seed in range(40))
            row[kind] = str(sum(wc.diagnose(model)["non_degenerate"].holds is True for model in models))
        yield row


def rates() -> Table:
    """Figure 3, on two_steps. The gap for each arm times √N, from 2,000 runs."""
    for budget in (0.5, 0.3):
        for arms in (10, 100, 1_000, 10_000):
            model, heads = wc.load("two_steps", {"arms": arms, "share": budget}), np.arange(arms + 1)
            unused = binom.pmf(heads, arms, 0.5) @ np.maximum(budget * arms - heads, 0)
            yield {"Share": str(budget), "Arms": f"{arms:,}", "Optimum": f"{unused / arms**0.5:.3f}"} | {
                f"`{policy}`": gap(wc.simulate(model, policy, runs=2_000), arms**0.5, 3)
                for policy in ("lp_update", "occupation_measure")
            }


def screening() -> Table:
    """Figure 4. Shares of the bound, from 40 runs of LP-update and 200 of the other."""
    for scenario, params in _SCENARIOS.items():
        for applicants in _APPLICANTS:
            model = wc.load("screening", {**params, "applicants": applicants})
            planned = wc.simulate(model, "lp_update", runs=40)
            yield {
                "Interviews": scenario,
                "Applicants": f"{applicants:,}",
                "Bound": f"{planned.bound:.5f}",
                "`lp_update`": share(planned),
                "`occupation_measure`": share(wc.simulate(model, "occupation_measure", runs=200)),
            }


def selective_updates() -> Table:
    """Table 1. The solves after the first, of 10 at most, from 40 runs."""
    for scenario, printed in _PRINTED_UPDATES.items():
        for applicants, updates in zip(_APPLICANTS, printed, strict=True):
            model = wc.load("screening", {**_SCENARIOS[scenario], "applicants": applicants})
            result = wc.simulate(model, "lp_update(update=selective)", runs=40)
            yield {
                "Interviews": scenario,
                "Applicants": f"{applicants:,}",
                "Share of the bound": share(result),
                "Solves": f"{result.solves - 1:.1f}",
                "Paper": str(updates),
            }


def whole_numbers() -> Table:
    """Figure 5. Shares of the bound on a random model over 5 steps, from 100 runs."""
    for arms in (10, 20, 50, 100):
        model = _random_model(0, states=10, arms=arms, horizon=5, reach=10, efforts=(0, 1, 1.5))
        yield {"Arms": str(arms)} | {
            f"`{policy}`": share(wc.simulate(model, policy, runs=100))
            for policy in ("lp_update(rounding=floor)", "lp_update", "milp_update")
        }


def _random_model(
    seed: int, states: int, arms: int, horizon: int, reach: int, efforts: tuple[float, ...] = (0, 1)
) -> wc.Model:
    """Synthetic identical arms, spread evenly at the start, that move at most `reach` states in a step."""
    random, shape = np.random.default_rng(seed), (1, len(efforts), states)
    near = np.abs(np.subtract.outer(range(states), range(states))) <= reach
    weights = random.exponential(size=(*shape, states)) * near
    uses = np.broadcast_to(np.array(efforts)[:, None], shape)
    return wc.from_arrays(
        weights / weights.sum(axis=-1, keepdims=True),
        random.exponential(size=shape) * uses,
        {"effort": uses},
        {"effort": ("<=", 0.4 * arms)},
        start=np.full((1, states), arms // states),
        horizon=horizon,
    )


EXPERIMENTS = (horizons, degenerate_models, rates, screening, selective_updates, whole_numbers)
