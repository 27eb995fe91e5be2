"""Why an arm got its action: what came second, and by how much."""

import numpy as np

from wcmdp_dsl.model import FloatArray, IntArray, Menu
from wcmdp_dsl.runtime.policy import Policy

_HUGE = 1e300
# As a share of the rewards. The values of states are no more precise than this.
_TIE = 1e-7


def runners_up(
    policy: Policy, menu: Menu, cohorts: IntArray, actions: IntArray
) -> tuple[IntArray, FloatArray]:
    """For arms in `cohorts` that take `actions`: the best other action, and how much lower it scores.

    They are -1 and NaN where no other action is available. The margin is negative where the other action
    scores higher, and the budgets or the policy's own rule passed it over.
    """
    arms = np.arange(len(actions))
    # An action that the policy gives no score is still available, and so ranks above one that is not.
    scores = np.where(
        menu.allowed, np.nan_to_num(policy.scores(menu), nan=-_HUGE, neginf=-_HUGE, posinf=_HUGE), -np.inf
    )
    scores = scores[cohorts]
    taken = scores[arms, actions]
    scores[arms, actions] = -np.inf
    others = scores.argmax(axis=1)
    second = scores[arms, others]
    margins = np.where(np.maximum(np.abs(taken), np.abs(second)) < _HUGE, taken - second, np.nan)
    ties = np.abs(margins) < _TIE * menu.model.reward_scale
    return np.where(second > -np.inf, others, -1), np.where(ties, 0.0, margins)
