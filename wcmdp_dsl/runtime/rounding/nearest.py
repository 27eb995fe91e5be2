"""The whole decision nearest to a fractional one, by a small integer program."""

from dataclasses import replace

import numpy as np

from wcmdp_backends.program import Matrix, Program, Status, numbered
from wcmdp_dsl.choices import Choice
from wcmdp_dsl.errors import SolverFailure
from wcmdp_dsl.formulations.layout import Entries, use_entries
from wcmdp_dsl.formulations.shortfall import explain_infeasible
from wcmdp_dsl.formulations.solver_choice import integer_solver
from wcmdp_dsl.formulations.solving import HIGHS, HeldProgram
from wcmdp_dsl.model import FloatArray, IntArray, Menu

_FIRST_REACH = 256
_SCORE_WEIGHT = 1e-2
# A solver accepts a row that is broken by less than this, and we do not.
_SOLVER_SLACK = 1e-5


def nearest(menu: Menu, fractional: FloatArray, scores: FloatArray, solver: Choice | None) -> IntArray:
    """Minimise the number of arms that leave their place in `fractional`; `scores` settle ties.

    Raises `InfeasibleError` if no whole decision keeps the budgets.
    """
    chosen = integer_solver(solver or HIGHS).solver
    try:
        return _search(menu, fractional, scores, chosen)
    except SolverFailure:
        if chosen == HIGHS:
            raise
    # A budget matters more than the user's choice of solver, or their time limit.
    return _search(menu, fractional, scores, HIGHS)


def _search(menu: Menu, fractional: FloatArray, scores: FloatArray, solver: Choice) -> IntArray:
    """Look among a few arms first, and among more only if they are not enough."""
    reach = _FIRST_REACH
    while True:
        nearby = _Neighbourhood(menu, fractional, scores, reach)
        for program in (nearby.program, nearby.tightened()):
            solution = HeldProgram(program, solver).solve()
            if solution.status is Status.INFEASIBLE:
                break
            decision = nearby.decision(solution.values)
            if menu.keeps_budgets(decision):
                return decision
        if not nearby.fixed.any():
            step = menu.step if menu.model.step_count > 1 else None
            raise explain_infeasible(menu.model, program, nearby.budget_rows[None], step, solver, "decision")
        reach *= 16


class _Neighbourhood:
    """Frees up to `reach` arms of each action in the `reach` most doubtful cohorts, and all fractions.

    The variables are z, the freed arms that take each action, and d >= (their number in `fractional`) - z.
    """

    def __init__(self, menu: Menu, fractional: FloatArray, scores: FloatArray, reach: int) -> None:
        self._menu = menu
        regrets = np.where(menu.allowed, scores.max(axis=1, keepdims=True) - scores, np.inf)
        whole = np.floor(fractional + 1e-9).astype(np.int64)
        free = whole.sum(axis=1) < menu.population.counts
        doubt = np.where(whole > 0, np.inf, regrets).min(axis=1)
        free[np.argsort(doubt, kind="stable")[:reach]] = True
        self.fixed = np.where(free[:, None], np.maximum(whole - reach, 0), whole)
        members, self._actions = np.nonzero(menu.allowed[free])
        self._cohorts = np.flatnonzero(free)[members]
        totals = (menu.population.counts - self.fixed.sum(axis=1))[free]
        places = (fractional - self.fixed)[self._cohorts, self._actions]
        regrets = regrets[self._cohorts, self._actions]
        size, used = len(places), menu.use(self.fixed)
        each = Entries(np.arange(size), np.arange(size), np.ones(size))
        self.budget_rows = len(totals) + size + np.arange(len(used))
        entries = [
            each._replace(rows=members),
            each.placed(len(totals), 0),
            each.placed(len(totals), size),
            use_entries(menu, self._cohorts, self._actions).placed(len(totals) + size, 0),
        ]
        row_count = len(totals) + size + len(used)
        self.program = Program(
            name="nearest",
            maximize=False,
            objective=np.concatenate([_SCORE_WEIGHT * regrets / (regrets.max() or 1.0), np.ones(size)]),
            matrix=Matrix.from_entries(*Entries.joined(entries), (row_count, 2 * size)),
            row_lower=np.concatenate([totals, places, menu.lower - used]),
            row_upper=np.concatenate([totals, np.full(size, np.inf), menu.upper - used]),
            variables=(numbered("z", size), numbered("d", size)),
            constraints=(numbered("row", row_count),),
            integer=np.arange(2 * size) < size,
        )

    def tightened(self) -> Program:
        menu = self._menu
        margin = np.zeros(len(self.program.row_lower))
        margin[self.budget_rows] = np.minimum(
            _SOLVER_SLACK * menu.model.largest_uses, (menu.upper - menu.lower) / 4
        )
        return replace(
            self.program, row_lower=self.program.row_lower + margin, row_upper=self.program.row_upper - margin
        )

    def decision(self, values: FloatArray) -> IntArray:
        decision = self.fixed.copy()
        decision[self._cohorts, self._actions] += np.rint(values[: len(self._cohorts)]).astype(np.int64)
        return decision
