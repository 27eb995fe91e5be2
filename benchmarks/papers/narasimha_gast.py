"""Narasimha and Gast: LP-update on different arms."""

import wcmdp_dsl as wc
from benchmarks.papers.tables import Table, share

_COUNTEREXAMPLES = ("conveyor", "no_attractor", "mixed")
_RANDOM_EFFORT = {"steps": 250, "warmup": 10, "runs": 4}
_EFFORT = {"steps": 1000, "warmup": 200, "runs": 3}


def random_arms() -> Table:
    """Figure 1 (a) and (b). Shares of the bound, from 4 runs of 250 steps after 10."""
    for arms, budget in ((10, 0.3), (30, 0.3), (50, 0.3), (50, 0.1), (50, 0.5), (50, 0.8)):
        model = wc.load("random_arms", {"arms": arms, "share": budget})
        yield {"Arms": str(arms), "Budget": str(budget)} | _three_policies(model, _RANDOM_EFFORT)


def counterexamples() -> Table:
    """Figure 2. Shares of the bound, from 3 runs of 1,000 steps after 200."""
    for name in _COUNTEREXAMPLES:
        for arms in (10, 30, 100):
            model = wc.load(name, {"arms": arms})
            yield {"Model": f"`{name}`", "Arms": str(arms)} | _three_policies(model, _EFFORT)


def horizons() -> Table:
    """Figures 1 (c) and 3. LP-update's share of the bound, with 50 random arms and otherwise 30."""
    settings = {"random_arms": (wc.load("random_arms"), _RANDOM_EFFORT)}
    settings |= {name: (wc.load(name, {"arms": 30}), _EFFORT) for name in _COUNTEREXAMPLES}
    for horizon in (1, 2, 3, 4, 8):
        yield {"Horizon": str(horizon)} | {
            f"`{name}`": _share(model, _lp_update(horizon), effort)
            for name, (model, effort) in settings.items()
        }


def _three_policies(model: wc.Model, effort: dict[str, int]) -> dict[str, str]:
    policies = {"lp_update": _lp_update(4), "lp_priority": "lp_priority", "id": "id"}
    return {f"`{name}`": _share(model, policy, effort) for name, policy in policies.items()}


def _lp_update(horizon: int) -> str:
    return f"lp_update(horizon={horizon}, rounding=water_filling)"


def _share(model: wc.Model, policy: str, effort: dict[str, int]) -> str:
    return share(
        wc.simulate(model, policy, steps=effort["steps"], warmup=effort["warmup"], runs=effort["runs"])
    )


EXPERIMENTS = (random_arms, counterexamples, horizons)
