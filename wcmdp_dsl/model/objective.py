"""What a policy is judged by."""

import math
from typing import Literal, NamedTuple

Criterion = Literal["average", "total", "discounted"]
Sense = Literal["maximize", "minimize"]

_NEGLIGIBLE_WEIGHT = 1e-10


class Objective(NamedTuple):
    criterion: Criterion
    sense: Sense = "maximize"
    horizon: int | None = None
    """The number of steps, under `total`."""
    discount: float = 1.0
    """Below 1 under `discounted`."""

    @property
    def sign(self) -> float:
        """Turns a reward into the model's own sense, and back."""
        return 1.0 if self.sense == "maximize" else -1.0

    def steps_that_count(self, weight: float = _NEGLIGIBLE_WEIGHT) -> int:
        """The horizon, or the steps until the discount has fallen to `weight`; 1 under `average`."""
        if self.criterion == "discounted":
            return max(1, math.ceil(math.log(weight) / math.log(self.discount)))
        return self.horizon or 1

    def __str__(self) -> str:
        noun = "reward" if self.sense == "maximize" else "cost"
        ending = {"total": f" over {self.horizon} steps", "discounted": f" by {self.discount:.10g}"}
        return f"{self.sense} {self.criterion} {noun}{ending.get(self.criterion, '')}"
