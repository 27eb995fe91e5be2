"""What to write in place of the names that other languages have."""

FOREIGN_NAMES = {
    "True": "write true",
    "False": "write false",
    "TRUE": "write true",
    "FALSE": "write false",
    "n": "the number of arms is N, in budgets",
    "T": "the step is t; for the horizon, declare a param and use it in the objective too",
    "time": "the step is t",
    "step": "the step is t",
    "e": "write exp(1), or exp(x) for its powers",
    "pi": "declare it: param pi = 3.141592653589793",
    **dict.fromkeys(
        ("inf", "Inf", "infinity"), "every number must be finite; to forbid an action, give it a when"
    ),
}

_DRAW = "for a random value, write draw x ~ bernoulli(p), or another law, and then use x"
_WHOLE = "laws draw whole numbers or listed values: write {value: probability, …} for a few typical values"

FOREIGN_CALLS = {
    "range": "write low..high, which includes both ends",
    "pow": "write x ^ y",
    "mod": "write x % y",
    "ln": "write log(x)",
    "int": "write floor(x) or round(x)",
    "clip": "write clamp(x, low, high)",
    "length": "write len(list)",
    "size": "write len(list)",
    "mean": "write sum(list) / len(list)",
    "average": "write sum(list) / len(list)",
    "ifelse": "write if … then … else …",
    "randint": "the law is uniform(low, high), as in draw x ~ uniform(1, 6)",
    "choice": "write {value: probability, …}",
    **dict.fromkeys(("random", "rand"), _DRAW),
    **dict.fromkeys(("normal", "gaussian", "exponential", "beta", "gamma"), _WHOLE),
}
