"""The two problems that every formulation reduces to, and their answer.

*Stationary*: one occupancy that the transitions leave unchanged, within the budgets. With a discount γ and a
start x, the arms restart from x with probability 1 - γ at each step: Σ_a y - γ·push(y) = (1 - γ)·x.

*Window*: an occupancy for each of some steps in a row, from a given population, within the budgets at each.
"""

from typing import NamedTuple, Protocol

from wcmdp_dsl.model import FloatArray, Population


class Window(NamedTuple):
    """Steps `first` to `first + length - 1`. Step `first + k` has the weight γ^k, and `terminal` γ^length."""

    first: int
    length: int
    terminal: FloatArray
    """(cell,) μ, the value of the state after the last step."""
    tie_break: float = 0.0
    """Adds this multiple of the one-step objective, (reward + γ·mean of μ at the next state) at step `first`.

    Where acting now and acting later are worth the same, a solver may answer "later" at every step and so
    never act. A small value settles such ties in favour of now.
    """


class Plan(NamedTuple):
    """An optimal fluid solution, as a reward (never a cost) summed over all arms."""

    value: float
    occupancy: tuple[FloatArray, ...]
    """For each batch, numbers of arms by (step, class, action, state). A stationary plan has one step."""
    use: FloatArray
    """(step, budget)"""
    prices: FloatArray
    """(step, budget) What one more unit of the binding limit at that step would add to `value`."""


class WindowPlanner(Protocol):
    """Solves one window again and again, for populations with distinct, ascending cells.

    Raises `InfeasibleError` where no plan keeps the budgets, and `SolverFailure` where the solver gives up.
    """

    def plan(self, population: Population) -> Plan:
        """The whole plan from the window's first step."""
        ...

    def decide(self, population: Population, skip: int = 0) -> FloatArray:
        """The fractional decision (cohort, action) that opens the best plan from step `first + skip` on."""
        ...

    def reset(self) -> None:
        """Forget whatever earlier calls left behind that could change a later answer."""
        ...
