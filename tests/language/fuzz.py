"""Damaged and random models must end in a sound model or an `Error`.

`python -m tests.language.fuzz --seconds 600`
"""

import os
import re
from pathlib import Path
from unittest.mock import patch

import numpy as np

from tests.language.pinning import FAULTY
from tests.support.fuzzing import main, mutate
from wcmdp_dsl import language, limits
from wcmdp_dsl.errors import Error
from wcmdp_grammar import words

MODELS = [*sorted((Path(__file__).parents[2] / "models").glob("*.wc")), *FAULTY]
NUMBERS = [
    "0",
    "1",
    "2",
    "3",
    "-1",
    "0.5",
    "0.25",
    "1e-12",
    "1e-320",
    "1e9",
    "1e15",
    "1e19",
    "1e308",
    "1e999",
]
SIGNS = ["+", "-", "*", "/", "//", "%", "^", "==", "!=", "<", "<=", ">", ">=", "in", "and", "or", ".."]
ODDITIES = [
    *"{}[](),;:=~.#\"'\\\n≤−“”\xa0\0²½é語\u2028\u0301٣",
    '""',
    '"a"',
    '"\0"',
    "9" * 400,
    "[]",
    "[[]]",
    "t",
]
WORDS = [*words.FORMS, *words.CLAUSES, *words.CONNECTIVES, *words.BUILT_IN, *words.FUNCTIONS, *words.LAWS]
TOKEN = re.compile(r'"[^"\n]*"|\d+\.\d+|\w+|[<>=!]=|\.\.|\S')
# Low limits keep each case quick, and are reached more often.
LOW_LIMITS = {limit.variable: "300000" for limit in (limits.MODEL_ENTRIES, limits.LIST_LENGTH, limits.STATES)}

RICH = """
table people = "data/patients.csv" key id
param v = [0.2, 0.8]
param m = [[0.5, 0.5], [0, 1]]
param k = ‹2›
param w = {0: ‹0.5›, 1: ‹0.5›}
arm a for p in ‹people› count ‹2› {
  state x in ‹0..2›
  state y in {lapsed, adherent} where ‹true›
  start x ~ ‹uniform(0, 1)›
  start y = ‹lapsed›
  let z = ‹x + 1›
  draw e ~ if ‹x > 0› then w else if ‹y == lapsed› then {‹0›: ‹1›} else ‹bernoulli(0.5)›
  reward ‹z› + w[‹e›]
  terminal ‹x›
  action rest { next x = ‹0› }
  action work for q in ‹1..2› when ‹x > 0› {
    draw d ~ ‹binomial(‹x›, ‹0.5›)›
    next x = ‹max(x - d, 0)›
    next y ~ {‹lapsed›: ‹0.5›, adherent: 0.5}
    cost ‹d * q›
    use ‹q› of r[‹q›]
  }
}
budget r[j] <= ‹3› for j in ‹1..2›
maximize total reward over ‹3› steps
"""
CONTINUOUS = """
time continuous
param v = [0.2, 0.8]
param m = [[0.5, 0.5], [0, 1]]
arm a for k in ‹[1, 2]› count ‹k› {
  state x in ‹0..1›
  action rest { rates ‹m› reward ‹v› }
  action work when ‹true› { jump x = ‹q› at rate ‹k› for q in ‹0..1› use ‹1› of r }
  action drift { jump x ~ ‹bernoulli(0.5)› at rate ‹1› when ‹x == 0› }
}
budget r == ‹1›
minimize average cost
policy lp_update(horizon = ‹2›)
"""


def expression(chance, names, depth):
    def part():
        return expression(chance, names, depth - 1)

    def parts():
        return ", ".join(part() for _ in range(chance.choice([1, 1, 2, 3])))

    if depth <= 0:
        return chance.choice(
            chance.choice([NUMBERS[:7], NUMBERS, names, names, ["true", '"North"', "[]", "t"]])
        )
    fresh = f"i{depth}"
    forms = [
        lambda: f"({part()} {chance.choice(SIGNS)} {part()})",
        lambda: f"({part()} {chance.choice(SIGNS[:3])} {part()})",
        lambda: f"({chance.choice(['-', 'not '])}{part()})",
        lambda: f"(if {part()} {chance.choice(SIGNS[7:13])} {part()} then {part()} else {part()})",
        lambda: f"{chance.choice(words.FUNCTIONS)}({parts()})",
        lambda: f"[{parts()}]",
        lambda: f"[{expression(chance, [*names, fresh], depth - 1)} for {fresh} in {part()}]",
        lambda: f"[{expression(chance, [*names, fresh], depth - 1)} for {fresh} in 0..{part()}][{part()}]",
        lambda: f"({part()})[{part()}]",
        lambda: f"({part()}).{chance.choice(['id', 'stays', 'region', 'status'])}",
    ]
    return chance.choice(forms)()


def filled(chance):
    """A valid model, with random expressions in a few of its marked places."""
    text, share = chance.choice([RICH, RICH, CONTINUOUS]), chance.choice([0.04, 0.1])
    while hole := re.search(r"‹([^‹›]*)›", text):
        before, new = text[: hole.start()], hole[1]
        if chance.random() < share:
            names = list({*re.findall(r"(?:param|table|for|state|let|draw) (\w+).*\n", before)} | {"1"})
            names = sorted(names + ["p", "p.stays", "p.region", "p.status", "lapsed"] * ("{lapsed" in before))
            parts = [expression(chance, names, chance.randint(0, 3)) for _ in range(chance.choice([1, 2, 3]))]
            is_law = before.endswith("~ ")
            new = f"{chance.choice(words.LAWS)}({', '.join(parts)})" if is_law else parts[0]
        text = before + new + text[hole.end() :]
    return text


def edited(chance, text):
    """Drop, replace or add a few tokens, or move a line."""
    for _ in range(chance.choice([1, 1, 2, 3])):
        tokens = list(TOKEN.finditer(text))
        token, own = chance.choice(tokens), [token[0] for token in tokens]
        new = chance.choice(chance.choice([[""], own, own, WORDS, NUMBERS, SIGNS, ODDITIES]))
        if token[0][0].isdigit() and chance.random() < 0.7:
            new = expression(chance, [word for word in own if word not in WORDS and word.isalnum()], 1)
        text = text[: token.start()] + chance.choice([new, new, f"{new} {token[0]}"]) + text[token.end() :]
    lines = text.split("\n")
    if chance.random() < 0.2:
        lines.insert(chance.randrange(len(lines)), lines.pop(chance.randrange(len(lines))))
    return "\n".join(lines)


def assert_sound(model):
    assert model.arms > 0
    for batch in model.batches:
        probabilities = batch.transitions.probabilities
        assert probabilities.min() >= 0 and np.allclose(probabilities.sum(axis=-1), 1)
        assert batch.start.min() >= 0 and batch.allowed.any(axis=2).all()
        numbers = [batch.rewards, batch.terminal, *(use.amount for use in batch.uses)]
        assert all(np.isfinite(array).all() for array in numbers)
        assert all(use.budget.max() < len(model.budgets) for use in batch.uses)


def read(chance, folder):
    path, kind = chance.choice(chance.choice([MODELS[:15], MODELS])), chance.random()
    text = re.sub(r"#.*", "", path.read_text("utf-8"))
    if kind < 0.45:
        return language.parse(filled(chance), directory=FAULTY[0].parent)
    if kind < 0.5:
        definition = language.Definition(edited(chance, expression(chance, ["v", "m"], 2) + " + 1 + 1"))
        return language.parse(re.sub("[‹›]", "", RICH), {"k": definition}, directory=FAULTY[0].parent)
    if kind < 0.9:
        return language.parse(edited(chance, text), strict=chance.random() < 0.1, directory=path.parent)
    data = text.encode(chance.choice(["utf-8", "utf-8", "utf-16", "cp1252"]), "replace")
    (folder / "model.wc").write_bytes(mutate(data, chance, [oddity.encode() for oddity in ODDITIES]))
    return language.load(folder / "model.wc")


def case(chance, folder):
    try:
        with patch.dict(os.environ, LOW_LIMITS):
            assert_sound(read(chance, folder))
    except Error as error:
        assert str(error)
        raise


if __name__ == "__main__":
    main(case)
