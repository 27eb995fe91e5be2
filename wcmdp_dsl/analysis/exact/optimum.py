"""The best policy on counts, and the exact value of any other."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wcmdp_dsl import progress
from wcmdp_dsl.analysis.exact.bellman import Solved, for_ever, one_step
from wcmdp_dsl.analysis.exact.stage import Decisions, Space, Stage, TooLarge, stage_count
from wcmdp_dsl.errors import InfeasibleError, NotApplicable
from wcmdp_dsl.model import FloatArray, IntArray, Population
from wcmdp_dsl.runtime.count_keys import cell_keys

_ALMOST_ONE = 1 - 1e-9
"""Under `average`, the mean is taken over about a billion steps. So periodic and multichain models need no
case of their own, and the value is off by a billionth of what the start gains or loses on the long run."""

Decide = Callable[[Population, int], IntArray]


class Optimum(NamedTuple):
    value: float
    """Per arm, in the model's own sense."""
    decisions: list[Decisions]
    """For each step, one for each of its counts from which the budgets can be kept. The last step holds."""


def find_optimum(space: Space) -> Optimum:
    decisions: list[Decisions] = []
    value = _solve(
        space,
        lambda stage, step: stage.rewards,
        lambda stage, solved: decisions.append(stage.decisions(solved.pairs).packed()),
    )
    if np.isinf(value):
        raise NotApplicable(
            "exact finds no policy that is sure to keep the budgets: whatever is decided, "
            "the arms may come to states in which no decision keeps them",
            "lp_update keeps them for as long as that can be done",
        )
    return Optimum(value, decisions[::-1])


def policy_value(space: Space, decide: Decide) -> float:
    """What a policy earns per arm, if its decision depends on the counts and the step alone.

    Infinitely bad if it may come to counts for which it raises `InfeasibleError`.
    """
    model = space.model
    slot_keys = cell_keys(model.cell_count * model.action_count)

    def own_rewards(stage: Stage, step: int) -> FloatArray:
        pairs = np.flatnonzero(np.isfinite(stage.rewards))
        slots, numbers = stage.decisions(pairs)
        chosen = []
        for row in np.unique(stage.origins[pairs], return_index=True)[1]:
            counts = np.bincount(slots[row] // model.action_count, numbers[row]).astype(np.int64)
            population = Population.from_counts(counts)
            try:
                decision = decide(population, step)
            except InfeasibleError:
                continue
            own_keys = slot_keys.reshape(model.cell_count, -1)[population.cells]
            chosen.append((own_keys * decision.astype(np.uint64)).sum())
        taken = pairs[np.isin((slot_keys[slots] * numbers.astype(np.uint64)).sum(axis=1), chosen)]
        rewards = np.full(len(stage.rewards), -np.inf)
        rewards[taken] = stage.rewards[taken]
        return rewards

    return _solve(space, own_rewards, lambda stage, solved: None)


def _solve(
    space: Space, rewards_of: Callable[[Stage, int], FloatArray], record: Callable[[Stage, Solved], None]
) -> float:
    """Work back from the last stage, and give the start's value per arm, in the model's own sense."""
    model, objective = space.model, space.model.objective
    discount = _ALMOST_ONE if objective.criterion == "average" else objective.discount
    values = space.terminal() if objective.horizon else None
    with progress.stage("Solving exactly", objective.horizon) as advance:
        for step in reversed(range(stage_count(model))):
            stage = space.stage(step)
            if values is None:
                scale = model.reward_scale * model.arms
                try:
                    solved = for_ever(stage, rewards_of(stage, step), discount, scale, space.work, advance)
                except TooLarge:
                    raise NotApplicable(
                        f"exact did not converge on {stage.size:,} counts within {space.work.limit:.2g} "
                        "operations, since the arms forget their states too slowly",
                        "use auto, tuned or lp_update, or try fewer arms",
                    ) from None
            else:
                solved = one_step(stage, rewards_of(stage, step), values, discount)
                advance(1)
            record(stage, solved)
            values = solved.values
    assert values is not None
    weight = 1 - discount if objective.criterion == "average" else 1.0
    return objective.sign * weight * float(values[space.start]) / model.arms
