"""Classes of arms that share their states and actions, stacked in arrays."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from wcmdp_dsl.model.arrays import BoolArray, FloatArray, IntArray, StrArray, at_step, of_classes
from wcmdp_dsl.model.transitions import Transitions

Value = int | float | str


class Declaration(NamedTuple):
    """An `arm` statement. Its classes fill several batches if their states or actions differ."""

    name: str
    variable: str | None = None
    """The name after `for`."""
    keyed: bool = False
    """Whether each class is one arm made from a row of a table, so that its label is the arm's id."""


class Use(NamedTuple):
    """One resource drawn on by each action. Both arrays are compact (step, class, action, state).

    Which member of an indexed family is drawn on may vary, so a family needs one `Use` however large it is.
    """

    amount: FloatArray
    budget: IntArray
    """An index into the model's budgets, valid even where the amount is 0."""


@dataclass(frozen=True, eq=False)
class ArmBatch:
    """Where an action is not allowed, its numbers are finite and mean nothing."""

    declaration: Declaration
    variables: tuple[str, ...]
    states: tuple[tuple[Value, ...], ...]
    """For each state, the value of each variable."""
    actions: tuple[str, ...]
    labels: StrArray
    """(class,) The value of the `for` variable as text, or the row's key. Empty text without a `for`."""
    order: IntArray
    """(class,) Each class's position among all the model's classes: by declaration, then by `for`."""
    start: IntArray
    """(class, state) Numbers of arms. A class may have none."""
    transitions: Transitions
    rewards: FloatArray
    """Compact (step, class, action, state). A cost is a negative reward, whatever the objective."""
    allowed: BoolArray
    """Compact (step, class, action, state)."""
    uses: tuple[Use, ...]
    terminal: FloatArray
    """(class, state) The reward of the state after the last step. Either axis may be compact."""

    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of classes, actions and states."""
        return len(self.start), len(self.actions), len(self.states)

    @property
    def counts(self) -> IntArray:
        """(class,) Numbers of arms."""
        return self.start.sum(axis=1)

    @property
    def step_count(self) -> int:
        """The length of the longest step axis."""
        arrays = (self.rewards, self.allowed, *(array for use in self.uses for array in use))
        return max(self.transitions.step_count, *map(len, arrays))

    @property
    def has_negative_uses(self) -> bool:
        return any(use.amount.min() < 0 for use in self.uses)

    def rewards_at(self, step: int = 0) -> FloatArray:
        return np.broadcast_to(at_step(self.rewards, step), self.shape)

    def allowed_at(self, step: int = 0) -> BoolArray:
        return np.broadcast_to(at_step(self.allowed, step), self.shape)

    def net_rewards(self, prices: FloatArray, step: int = 0) -> FloatArray:
        """Rewards less resources at `prices` (budget,): (class, action, state), -inf where not allowed."""
        net = self.rewards_at(step)
        for use in self.uses:
            net = net - at_step(use.amount, step) * prices[at_step(use.budget, step)]
        return np.where(at_step(self.allowed, step), net, -np.inf)

    def total_use(self, occupancy: FloatArray, budget_count: int, step: int = 0) -> FloatArray:
        """What the arms of `occupancy` (class, action, state) use of each budget."""
        total = np.zeros(budget_count)
        for use in self.uses:
            budgets = np.broadcast_to(at_step(use.budget, step), self.shape)
            drawn = occupancy * at_step(use.amount, step)
            total += np.bincount(budgets.ravel(), drawn.ravel(), budget_count)
        return total

    def take(self, classes: IntArray | slice) -> ArmBatch:
        """A batch of some of these classes."""
        return replace(
            self,
            labels=self.labels[classes],
            order=self.order[classes],
            start=self.start[classes],
            transitions=self.transitions.take(classes),
            rewards=of_classes(self.rewards, classes),
            allowed=of_classes(self.allowed, classes),
            uses=tuple(Use(of_classes(u.amount, classes), of_classes(u.budget, classes)) for u in self.uses),
            terminal=of_classes(self.terminal[None], classes)[0],
        )

    def class_name(self, index: int) -> str:
        """As in `taxi` or `patient[P0001]`."""
        name = self.declaration.name
        return name if self.declaration.variable is None else f"{name}[{self.labels[index]}]"

    def state_label(self, index: int) -> Value:
        """The state's value, or its values joined by commas."""
        state = self.states[index]
        return state[0] if len(state) == 1 else ",".join(map(str, state))

    def describe_state(self, index: int) -> str:
        """As in `right = 1, wrong = 0`."""
        pairs = zip(self.variables, self.states[index], strict=True)
        return ", ".join(f"{variable} = {value}" for variable, value in pairs)
