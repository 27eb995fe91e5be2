"""Solves the two problems of `plans`, as a program for a general solver or by decomposition."""

from contextlib import suppress
from dataclasses import replace

from wcmdp_backends import Solution, Status
from wcmdp_dsl.choices import Choice
from wcmdp_dsl.errors import SolverFailure, warn
from wcmdp_dsl.formulations.horizon import HorizonProgram
from wcmdp_dsl.formulations.plans import Plan, Window, WindowPlanner
from wcmdp_dsl.formulations.shortfall import explain_infeasible
from wcmdp_dsl.formulations.solving import DECOMPOSITION, HeldProgram
from wcmdp_dsl.formulations.stationary import StationaryProgram
from wcmdp_dsl.model import FloatArray, Model, Population


def stationary_plan(
    model: Model, solver: Choice, discount: float = 1.0, start: Population | None = None
) -> Plan:
    if solver.name == DECOMPOSITION:
        from wcmdp_dsl.formulations.decomposed import solve_stationary

        return solve_stationary(model, solver.options, discount, start)
    form = StationaryProgram(model, discount, start)
    solution = HeldProgram(form.program, solver).solve()
    if solution.status is Status.INFEASIBLE:
        raise explain_infeasible(model, form.program, form.budget_rows, None, solver)
    return form.plan(solution)


def open_planner(
    model: Model,
    window: Window,
    solver: Choice,
    prices: FloatArray | None = None,
    typical: Population | None = None,
) -> WindowPlanner:
    """A planner for `window`. Likely `prices` (step, budget) and a `typical` population only speed it up."""
    if solver.name == DECOMPOSITION:
        from wcmdp_dsl.formulations.decomposed import DecomposedPlanner

        return DecomposedPlanner(model, window, solver.options, prices=prices)
    return ProgramPlanner(HorizonProgram(model, window), solver, typical)


class ProgramPlanner:
    """Keeps one program in a solver, and changes only its right-hand side."""

    def __init__(self, form: HorizonProgram, solver: Choice, typical: Population | None = None) -> None:
        self._form = form
        self._solver = solver
        self._held = HeldProgram(form.program, solver)
        if typical is not None:
            # Warm solves restart from the first one. Fixing it here makes ties fall the same way in every
            # process, whatever was decided before.
            with suppress(SolverFailure):
                self._held.warm_up(*form.row_ends(typical))

    def plan(self, population: Population) -> Plan:
        return self._form.plan(self._solve(population, 0, duals=True))

    def decide(self, population: Population, skip: int = 0) -> FloatArray:
        return self._form.decision(self._solve(population, skip, duals=False), population, skip)

    def reset(self) -> None:
        """Nothing is left behind."""

    def _solve(self, population: Population, skip: int, duals: bool) -> Solution:
        form = self._form
        lower, upper = form.row_ends(population, skip)
        solution = self._held.solve(lower, upper, duals)
        if solution.status is Status.INFEASIBLE:
            program = replace(form.program, row_lower=lower, row_upper=upper)
            raise explain_infeasible(
                form.model, program, form.budget_rows[skip:], form.steps[skip], self._solver
            )
        if solution.status is Status.FEASIBLE:
            warn(
                f"{self._solver.name} stopped before it had proved a decision optimal: {solution.message}",
                "the best decision that it found is used; it keeps every budget",
            )
        return solution
