"""The named laws of whole numbers.

Each gives the ends of its support and the ratio P(k + 1) / P(k). Multiplying the ratios up and dividing by
the total needs no special function, and neither overflows nor loses digits when n is large.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wcmdp_dsl.model import FloatArray
from wcmdp_grammar import tree

NEGLIGIBLE_TAIL = 1e-15
_FEW_TRIALS = 1000


class Parameter(NamedTuple):
    name: str
    least: float = -np.inf
    most: float = np.inf
    whole: bool = False
    above_least: bool = False
    """Whether `least` itself is excluded."""

    def describe(self) -> str:
        low = f"{'above' if self.above_least else 'at least'} {self.least:g}"
        if self.most == np.inf:
            return low
        return (
            f"{low} and at most {self.most:g}"
            if self.above_least
            else f"from {self.least:g} to {self.most:g}"
        )


class Support(NamedTuple):
    low: FloatArray | float
    high: FloatArray | float
    ratio: Callable[[FloatArray], FloatArray | float]
    endless: bool = False
    """Whether `high` is only a bound on where the tail is to be cut."""


class NamedLaw(NamedTuple):
    parameters: tuple[Parameter, ...]
    support: Callable[..., Support]


def _reach(variance: FloatArray) -> FloatArray:
    """A distance from the mean beyond which Bernstein's inequality leaves less than 1e-16."""
    return np.ceil(13 + np.sqrt(169 + 78 * variance))


def _binomial(n: FloatArray, p: FloatArray) -> Support:
    reach = np.where(n > _FEW_TRIALS, _reach(n * p * (1 - p)), n)
    low = np.where(p == 1, n, np.maximum(np.floor(n * p) - reach, 0))
    high = np.where(p == 0, 0, np.minimum(np.ceil(n * p) + reach, n))
    return Support(low, high, lambda k: (n - k) / (k + 1) * p / (1 - p))


def _beta_binomial(n: FloatArray, a: FloatArray, b: FloatArray) -> Support:
    return Support(0, n, lambda k: (n - k) / (k + 1) * (k + a) / (n - k - 1 + b))


def _poisson(mean: FloatArray) -> Support:
    low = np.where(mean > _FEW_TRIALS / 2, np.floor(mean) - _reach(mean), 0)
    return Support(low, np.ceil(mean) + _reach(mean), lambda k: mean / (k + 1), endless=True)


def _geometric(p: FloatArray) -> Support:
    return Support(0, np.ceil(np.log(NEGLIGIBLE_TAIL / 1000) / np.log1p(-p)), lambda k: 1 - p, endless=True)


_TRIALS = Parameter("n", 0, whole=True)
_CHANCE = Parameter("p", 0, 1)

LAWS: dict[str, NamedLaw] = {
    "bernoulli": NamedLaw((_CHANCE,), lambda p: _binomial(np.array(1.0), p)),
    "binomial": NamedLaw((_TRIALS, _CHANCE), _binomial),
    "beta_binomial": NamedLaw(
        (_TRIALS, Parameter("a", 0, above_least=True), Parameter("b", 0, above_least=True)), _beta_binomial
    ),
    "poisson": NamedLaw((Parameter("mean", 0),), _poisson),
    "geometric": NamedLaw((_CHANCE._replace(above_least=True),), _geometric),
    "uniform": NamedLaw(
        (Parameter("low", whole=True), Parameter("high", whole=True)),
        lambda low, high: Support(low, high, lambda k: 1.0),
    ),
}

SIGNATURES: dict[str, tuple[str, ...]] = {
    **{name: tuple(parameter.name for parameter in law.parameters) for name, law in LAWS.items()},
    "categorical": ("list",),
}
"""The parameters of every law that is written as a call."""


def is_law(node: tree.Node) -> bool:
    return isinstance(node, tree.Outcomes) or (
        isinstance(node, tree.Call) and node.function.text in SIGNATURES
    )
