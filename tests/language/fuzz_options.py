"""Any policy or solver text must end in a decision or an `Error`.

`python -m tests.language.fuzz_options --seconds 600`
"""

import os
from functools import cache
from importlib import import_module
from unittest.mock import patch

import wcmdp_dsl as wc
from tests.support.fuzzing import main, mutate
from wcmdp_backends import Options
from wcmdp_dsl import limits
from wcmdp_dsl.compiler.registry import BUILT_IN
from wcmdp_dsl.formulations import decomposed

MODEL = """
arm machine count 4 {
  state worn in 0..1
  start worn = 0
  reward 1 - worn
  action run { next worn ~ bernoulli(0.3 + 0.7 * worn) }
  action repair { next worn = 0  use 1 of crews }
}
budget crews <= 1
"""
GOALS = ["maximize average reward", "maximize total reward over 3 steps", "maximize discounted reward by 0.5"]
SOLVERS = ["auto", "highs", "highs", "decomposition", "pyomo:highs", "pyomo:", "pyomo:unheard_of"]
VALUES = [
    *["0", "1", "2", "3", "-1", "0.5", "1e-300", "1e15", "1e299", "1e999", "nan", "inf", "true", "false"],
    *['""', '"2"', "'a'", "1_0", "٣", "²", "9" * 5000, "0x10", "+-1", "[1]", ""],
]
TOKENS = [token.encode() for token in [*"(),=:.\"' \n\0é", *VALUES]]
# Low limits keep each case quick.
LOW_LIMITS = {limits.STEPS.variable: "200"}


@cache
def options_of(policy):
    return import_module(f"wcmdp_dsl.compiler.policies.{policy}").OPTIONS


def choice(chance, name, accepted):
    options = []
    for _ in range(chance.choice([0, 1, 1, 2]) if accepted else chance.random() < 0.1):
        key = chance.choice([*accepted] * 9 + ["other"])
        words = getattr(accepted.get(key), "words", ())
        options.append(f"{key}={chance.choice(chance.choice([words or VALUES[:6], VALUES]))}")
    text = f"{name}({', '.join(options)})".encode()
    return (mutate(text, chance, TOKENS) if chance.random() < 0.3 else text).decode(errors="surrogateescape")


def case(chance, folder, policies=BUILT_IN, solvers=SOLVERS):
    policy, solver = chance.choice([*policies, *["lp_update"] * 6]), chance.choice(solvers)
    policy = choice(chance, policy, options_of(policy))
    if chance.random() < 0.5:
        accepted = decomposed.OPTIONS if solver == "decomposition" else dict.fromkeys(Options._fields)
        solver = choice(chance, solver, accepted)
    text = MODEL + chance.choice(GOALS)
    with patch.dict(os.environ, LOW_LIMITS):
        if chance.random() < 0.3:
            controller = wc.compile(wc.parse(f"{text}\npolicy {policy}\nsolver {solver}"))
        else:
            controller = wc.compile(wc.parse(text), policy=policy, solver=solver)
        assert controller.act_indices([0, 1, 1, 0], t=0).sum() <= 1


if __name__ == "__main__":
    main(case)
