"""The quick sweep, by the parametric simplex method. It gives up on a multichain policy.

With the row m(s, a) = e_s - γ·P_a[s] + e_0 for each state and level, a policy's rows form a matrix B that is
regular if γ < 1 or the policy is unichain, and B⁻¹r is its value up to a constant. The *tableau* M·B⁻¹ of the
other rows gives their advantages, and a change of level in one state changes it by rank one. So a whole sweep
costs about what one inversion does (Gast, Gaujal and Khun do this for two actions).
"""

import numpy as np

from wcmdp_dsl.analysis.indices.levels import Levels
from wcmdp_dsl.analysis.indices.stacks import any_by_class, inverses
from wcmdp_dsl.analysis.indices.sweep import Rivals, Sweep, better_at_first, most_changes, turning_charges
from wcmdp_dsl.model import BoolArray, FloatArray, IntArray

_ZERO = 1e-10
_MOST_GROWTH = 1e5
"""Past this size, the tableau's rounding errors could be taken for advantages."""
_DELAYED_UPDATES = 48


def sweep_by_pivoting(arms: Levels, discount: float) -> Sweep:
    sweep, tableau = Sweep(arms), _Tableau(arms, discount)
    rivals = tableau.rivals
    sweep.give_up(tableau.singular)
    for _ in range(most_changes(rivals.gains[0].size)):
        if discount == 1:  # The bias does not settle an exact tie.
            sweep.give_up(any_by_class((np.abs(rivals.works) <= _ZERO) & (np.abs(rivals.gains) <= _ZERO)))
        charges = turning_charges(rivals, _ZERO)
        unstarted = sweep.running & (sweep.charges == -np.inf)
        if unstarted.any():
            charges[better_at_first(rivals, _ZERO) & unstarted[:, None, None]] = -np.inf
        charges = charges.reshape(len(charges), -1)
        rows = charges.argmin(axis=1)
        sweep.advance(tableau.policies, charges[tableau.classes, rows], rivals)
        if not sweep.running.any():
            break
        sweep.give_up(tableau.pivot(rows, sweep.running))
    sweep.give_up(sweep.running)
    return sweep


class _Tableau:
    """Stands for `_table - _columnsᵀ·_rows`: updates wait, to be applied many at once as a matrix product."""

    def __init__(self, arms: Levels, discount: float) -> None:
        class_count, level_count, state_count = arms.rewards.shape
        self.classes, states = np.arange(class_count), np.arange(state_count)
        self.policies = arms.top
        levels = np.arange(level_count - 1)[:, None]
        levels = levels + (levels >= self.policies[:, None])
        if arms.allowed.all():
            taken, others = np.s_[:, -1], np.s_[:, :-1]
        else:
            taken = self.classes[:, None], self.policies, states  # type: ignore[assignment]
            others = self.classes[:, None, None], levels, states  # type: ignore[assignment]
        rows = np.eye(state_count) + (states == 0) - discount * arms.matrices
        rows[~arms.allowed] = 0.0
        inverted, self.singular = inverses(rows[taken], _MOST_GROWTH)
        self._table = rows[others].reshape(class_count, -1, state_count) @ inverted

        def advantages(amounts: FloatArray) -> FloatArray:
            held = np.einsum("crs,cs->cr", self._table, amounts[taken])
            return amounts[others] - held.reshape(levels.shape)

        self.rivals = Rivals(levels, advantages(arms.rewards), advantages(arms.uses))
        self.rivals.gains[~arms.allowed[others]] = -1.0
        delayed = min(_DELAYED_UPDATES, self._table.shape[1])
        self._columns = np.empty((delayed, class_count, self._table.shape[1]))
        self._rows = np.empty((delayed, class_count, state_count))
        self._waiting = 0

    def pivot(self, rows: IntArray, running: BoolArray) -> BoolArray:
        """Exchange each class's rival at `rows` for its state's level. Marks the classes where that fails."""
        if self._waiting == len(self._rows):
            self._table -= self._columns.transpose(1, 2, 0) @ self._rows.transpose(1, 0, 2)
            self._waiting = 0
        _, row_count, state_count = self._table.shape
        states = rows % state_count
        at_row, at_state = self.classes * row_count + rows, self.classes * state_count + states
        row, column = self._table[self.classes, rows], self._table[self.classes, :, states]
        if self._waiting:
            old_columns, old_rows = self._columns[: self._waiting], self._rows[: self._waiting]
            row -= np.einsum("kc,kcs->cs", old_columns.reshape(self._waiting, -1)[:, at_row], old_rows)
            column -= np.einsum("kc,kcr->cr", old_rows.reshape(self._waiting, -1)[:, at_state], old_columns)
        pivots = row.take(at_state)
        failed = (pivots < 1 / _MOST_GROWTH) | any_by_class(np.abs(column) > _MOST_GROWTH)
        changing = running & ~failed
        scales = np.where(changing, 1 / np.where(changing, pivots, 1.0), 0.0)
        # The level that leaves takes over the row of the one that enters.
        row.put(at_state, pivots - 1)
        column.put(at_row, pivots + 1)
        for advantages in (self.rivals.gains, self.rivals.works):
            advantages -= (column * (advantages.take(at_row) * scales)[:, None]).reshape(advantages.shape)
        self._columns[self._waiting], self._rows[self._waiting] = column, row * scales[:, None]
        self._waiting += 1
        leaving = self.policies.take(at_state)
        self.policies.put(at_state, self.rivals.levels.take(at_row))
        self.rivals.levels.put(at_row, leaving)
        return failed
