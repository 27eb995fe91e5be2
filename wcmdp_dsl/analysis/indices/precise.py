"""The last resort: the sweep of `pivoting` for one arm, in decimal arithmetic of 200 digits.

It serves arms such as long queues, where a policy can hold an arm in some states for 1e20 steps before it
escapes. Floating point cannot tell that from never. Under `average`, the discount is 1 - 1e-60.
"""

from decimal import Context, Decimal, localcontext
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wcmdp_dsl.analysis.indices.levels import Levels
from wcmdp_dsl.analysis.indices.sweep import Rivals, Sweep, better_at_first, most_changes, turning_charges

_DIGITS = 200
_LEAK = Decimal("1e-60")
_ZERO = 1e-100
_ENDLESS = 1e30
"""A charge this large is an artefact of the leak, and stands for infinity."""


def sweep_precisely(arm: Levels, discount: float) -> Sweep:
    sweep, policy, begun = Sweep(arm), arm.top, False
    levels = np.broadcast_to(np.arange(arm.allowed.shape[1])[:, None], arm.allowed.shape)
    with localcontext(Context(prec=_DIGITS)):
        tableau = _restarting_tableau(arm, min(Decimal(discount), 1 - _LEAK))
        for state, level in enumerate(policy[0]):
            _pivot(tableau, level, state)
        for _ in range(most_changes(levels.size)):
            gains, works = tableau[None, ..., -2], tableau[None, ..., -1]
            rivals = Rivals(levels, gains.astype(float), works.astype(float))
            # Many charges may agree in their first sixteen digits, and their order still matters.
            turns = np.isfinite(turning_charges(rivals, _ZERO))
            charges = np.full(levels.shape, np.inf, dtype=object)
            charges[turns] = gains[turns] / works[turns]
            if not begun:
                charges[better_at_first(rivals, _ZERO)] = -np.inf
            _, level, state = map(int, np.unravel_index(charges.argmin(), charges.shape))
            end = float(charges[0, level, state])
            begun = end > -np.inf
            sweep.advance(policy, np.array([end if abs(end) < _ENDLESS else end * np.inf]), rivals)
            if not sweep.running[0]:
                break
            _pivot(tableau, level, state)
            policy[0, state] = level
    sweep.give_up(sweep.running)
    return sweep


def _restarting_tableau(arm: Levels, discount: Decimal) -> NDArray[Any]:
    """(level, state, state + 2) Against a policy whose matrix B is I. Advantages are the last two columns."""
    decimals = np.vectorize(Decimal, otypes=[object])
    state_count = arm.allowed.shape[2]
    matrices = decimals(arm.matrices[0])
    rows = decimals(np.eye(state_count) + (np.arange(state_count) == 0))
    rows = rows - discount * matrices / matrices.sum(axis=2, keepdims=True)
    tableau = np.dstack([rows, decimals(arm.rewards[0]), decimals(arm.uses[0])])
    tableau[~arm.allowed[0]] = Decimal(0)
    return tableau


def _pivot(tableau: NDArray[Any], level: int, state: int) -> None:
    row = tableau[level, state].copy()
    pivot, row[state] = row[state], row[state] - 1
    changing = tableau[..., state] != 0
    tableau[changing] -= np.outer(tableau[changing][:, state], row / pivot)
    tableau[level, state] = Decimal(0)
    tableau[level, state, state] = Decimal(1)
