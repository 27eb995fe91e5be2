"""shares of the bound on nonindexable, evaluated exactly on counts
(targets: noise_aware recovers half of what lp_update loses; tuned earns 0.990 at 100 arms)"""

from functools import partial

from benchmarks.default_policy.cases import Cases, example
from benchmarks.default_policy.measures import exact_value
from wcmdp_dsl.compiler import make_recipe
from wcmdp_dsl.formulations.relaxation import Relaxation

_MOST_ARMS_SOLVED = 30


def cases() -> Cases:
    return {f"nonindexable {arms}": partial(example, "nonindexable", arms) for arms in (10, 20, 30, 100)}


def run(cases: Cases) -> None:
    for name, make in cases.items():
        model = make()
        relaxation = Relaxation(model)
        small = model.arms <= _MOST_ARMS_SOLVED
        policies = ("lp_update", "noise_aware", "exact") if small else ("tuned",)
        recipes = [make_recipe(relaxation, policy) for policy in policies]
        shares = [exact_value(model, recipe) / relaxation.bound for recipe in recipes]
        figures = "  ".join(f"{policy} {share:.4f}" for policy, share in zip(policies, shares, strict=True))
        if small:
            plain, aware, best = shares
            print(f"{name:<18}{figures}  recovered {(aware - plain) / (best - plain):.0%}", flush=True)
        else:
            print(f"{name:<18}{figures}  as {recipes[0].policy}", flush=True)
