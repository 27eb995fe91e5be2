"""Small controllers: one for every built-in policy, and one for every kind of model and solver."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import wcmdp_dsl as wc
from wcmdp_dsl.compiler.registry import BUILT_IN

_MODELS = Path(__file__).parent / "models"


class Case(NamedTuple):
    model: str
    policy: str
    solver: str | None = None
    params: tuple = ()


CASES = {policy: Case("pumps", policy) for policy in BUILT_IN} | {
    "lp_update": Case("wards", "lp_update(horizon=3)"),
    "milp_update": Case("wards", "milp_update(horizon=2)"),
    "occupation_measure": Case("wards", "occupation_measure"),
    "lp_priority": Case("wards", "lp_priority"),
    "id": Case("wards", "id"),
    "ftva": Case("wards", "ftva"),
    "random": Case("wards", "random"),
    "auto": Case("seasons", "auto"),
    "tuned": Case("effort_levels", "tuned(effort=0.01)", params=(("projects", 40),)),
    "fluid_balance": Case("nonindexable", "fluid_balance", params=(("arms", 10),)),
    "whittle": Case("four_state", "whittle", params=(("arms", 12),)),
    "greedy_index": Case("effort_levels", "greedy_index", params=(("projects", 8),)),
    "selective": Case("seasons", "lp_update(update=selective, rounding=randomized)"),
    "decomposition": Case("wards", "lp_update(horizon=3)", "decomposition"),
}


@cache
def compiled(name):
    model, policy, solver, params = CASES[name]
    own = _MODELS / f"{model}.wc"
    return wc.compile(wc.load(own if own.exists() else model, dict(params)), policy, solver)
