"""What runs add up to."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from wcmdp_dsl.model import FloatArray
from wcmdp_dsl.runtime.recipe import Recipe
from wcmdp_dsl.tabular import Row, Tabular


class Run(NamedTuple):
    value: float
    """What the run earned, per arm and in the model's own sense."""
    luck: float
    """The part of `value` that chance explains. Its mean is 0, so `value - luck` is unbiased too."""
    violations: int
    decisions: int
    """Those that were timed: a decision that is reused is not."""
    seconds: float
    solves: int


@dataclass(frozen=True, eq=False)
class Result(Tabular):
    """A policy's simulated value, per arm and in the model's own sense."""

    policy: str
    """As it was asked for."""
    compiled_as: str
    """With `auto` and the defaults settled."""
    mean: float
    ci95: float | None
    """The half-width, from Student's t over the runs. None after a single run."""
    bound: float
    violations: int
    """Steps at which a budget or a `when` was broken, over all runs."""
    seconds_per_decision: float
    solves: float
    """Programs solved in a run, on average."""
    values: FloatArray = field(repr=False)
    """(run,)"""

    @classmethod
    def of(cls, recipe: Recipe, runs: Sequence[Run]) -> Result:
        earned, luck, violations, decisions, seconds, solves = np.array(runs, dtype=np.float64).T
        # Luck is measured by the optimal values of states, which may say little about a poor policy.
        values = earned - luck if 2 * np.var(earned - luck) < np.var(earned) else earned
        return cls(
            policy=str(recipe.policy),
            compiled_as=str(recipe.policy),
            mean=float(values.mean()) + 0.0,
            ci95=half_width(values),
            bound=recipe.certificate.bound,
            violations=int(violations.sum()),
            seconds_per_decision=float(seconds.sum() / max(decisions.sum(), 1)),
            solves=float(solves.mean()),
            values=values,
        )

    @property
    def share(self) -> float | None:
        """`mean` over `bound`; above 1 for a cost. None unless both are positive or `mean` is 0."""
        return self.mean / self.bound if self.bound > 0 and self.mean >= 0 else None

    def caption(self) -> str:
        return f"{self.policy}, simulated in {len(self.values):,} runs"

    def rows(self) -> list[Row]:
        keys = (
            "policy",
            "compiled_as",
            "mean",
            "ci95",
            "bound",
            "violations",
            "seconds_per_decision",
            "solves",
        )
        return [{key: getattr(self, key) for key in keys}]


def half_width(values: FloatArray) -> float | None:
    """Of the 95% interval for the mean of independent `values`."""
    from scipy.special import stdtrit

    if len(values) < 2:
        return None
    return float(stdtrit(len(values) - 1, 0.975) * values.std(ddof=1) / np.sqrt(len(values)))
