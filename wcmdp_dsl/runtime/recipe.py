"""What the compiler hands to the runtime: plain arrays and words, and no code."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from numpy.typing import NDArray

from wcmdp_dsl.choices import Choice
from wcmdp_dsl.formulations.guide import Guide


class Certificate(NamedTuple):
    """How good the controller is. Figures are per arm, in the model's own sense."""

    bound: float
    value: float | None = None
    """What the policy earns, if that was simulated or computed."""
    ci95: float | None = None
    """The half-width of the 95% interval around `value`; 0 if it is exact."""
    possible_gain: float | None = None
    """The most that any policy could gain on this one, allowing for the interval."""
    method: str = ""
    """How `value` was found, as in "20 simulated runs of 1,000 steps"."""


@dataclass(frozen=True, eq=False)
class Recipe:
    policy: Choice
    """The runtime half's name, with every option settled."""
    guide: Guide
    certificate: Certificate
    tables: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    """The policy's own arrays."""
    solver: Choice | None = None
    """The solver that the policy calls while deciding, if it calls one. Never `auto`."""
    timed: bool = False
    """Whether a decision depends on the step."""
    policy_reason: str = ""
    solver_reason: str = ""
