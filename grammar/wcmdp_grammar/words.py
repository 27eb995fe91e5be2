"""The language's words, by where they stand. A test holds them to the grammar."""

from typing import Literal

Block = Literal["model", "arm", "action"]

FORMS: dict[str, str] = {
    "model": "model NAME",
    "param": "param NAME = VALUE",
    "table": 'table NAME = "file.csv" key COLUMN',
    "arm": "arm NAME count NUMBER { … }, or arm NAME for X in LIST count NUMBER { … }",
    "budget": "budget RESOURCE <= LIMIT, or with == or >=",
    "maximize": "maximize average reward, or total reward over 10 steps, or discounted reward by 0.9",
    "minimize": "minimize average cost, or total cost over 10 steps, or discounted cost by 0.9",
    "time": "time continuous; without that line, time moves in steps",
    "policy": "policy NAME, or policy NAME(option = value, …)",
    "solver": "solver NAME, or solver NAME(option = value, …)",
    "state": "state NAME in 0..7, or state NAME in {good, bad}",
    "start": "start VARIABLE = VALUE, or start VARIABLE ~ {value: share, …}",
    "action": "action NAME { … }, or action NAME for X in LIST when CONDITION { … }",
    "terminal": "terminal VALUE",
    "let": "let NAME = VALUE",
    "reward": "reward VALUE",
    "cost": "cost VALUE",
    "use": "use AMOUNT of RESOURCE",
    "draw": "draw NAME ~ LAW, as in draw used ~ poisson(2)",
    "next": "next VARIABLE = VALUE, or next VARIABLE ~ {value: probability, …}",
    "transition": "transition [[…], […]], with a row for each state",
    "rates": "rates [[…], […]], with a row for each state",
    "jump": "jump VARIABLE = VALUE at rate RATE",
}
"""How the statement that each keyword starts is written."""
FORMS |= {"maximise": FORMS["maximize"], "minimise": FORMS["minimize"]}

_SHARED = ("draw", "next", "jump", "let", "reward", "cost", "use")
_GOALS = ("maximize", "minimize", "maximise", "minimise")
STATEMENTS: dict[Block, tuple[str, ...]] = {
    "model": ("model", "param", "table", "arm", "budget", *_GOALS, "time", "policy", "solver"),
    "arm": ("state", "start", "action", "terminal", *_SHARED),
    "action": ("transition", "rates", *_SHARED),
}

CLAUSES = (
    *("at", "average", "by", "continuous", "count", "discounted", "key"),
    *("of", "over", "rate", "steps", "total", "when", "where"),
)
"""Keywords inside statements, which are also valid names."""
CONNECTIVES = ("if", "then", "else", "and", "or", "not", "for", "in")
BUILT_IN = ("true", "false", "N", "t")
RESERVED = frozenset([*FORMS, *CONNECTIVES, *BUILT_IN]) - {"time", "maximise", "minimise"}

FUNCTIONS = (
    *("min", "max", "abs", "floor", "ceil", "round", "exp", "log", "sqrt", "clamp", "sum", "len"),
    *("matrix", "array"),
)
LAWS = ("bernoulli", "binomial", "beta_binomial", "poisson", "geometric", "uniform", "categorical")
