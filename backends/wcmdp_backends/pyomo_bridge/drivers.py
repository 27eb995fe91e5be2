"""Pyomo's two generations of solver interfaces, each reduced to one `Solution`."""

from __future__ import annotations

import shutil
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition

from wcmdp_backends.contract import Availability, Options
from wcmdp_backends.program import INFEASIBLE, OUT_OF_TIME, UNBOUNDED, Solution, Status
from wcmdp_backends.pyomo_bridge.instance import Instance

INFEASIBLE_OR_UNBOUNDED = Solution(Status.FAILED, message="the program is infeasible or unbounded")


class Driver(ABC):
    """One solver at work on one instance."""

    has_duals = False
    is_quiet = True
    """It prints nothing, so Pyomo need not capture the process's output, which other threads may be using."""
    retries: tuple[Mapping[str, Any], ...] = ()
    """Changes to `settings` for further tries, which do without presolve."""

    def __init__(self, instance: Instance, options: Options) -> None:
        self.instance, self.options = instance, options
        self.is_linear = instance.program.integer is None

    def settings(self) -> dict[str, Any]:
        """The solver's own options."""
        return {}

    @abstractmethod
    def solve(self, settings: Mapping[str, Any]) -> Solution:
        """Solve the instance as it stands."""

    def _out_of_time(self) -> Solution:
        return OUT_OF_TIME._replace(status=Status.FEASIBLE, values=self.instance.loaded_values())


class ModernDriver(Driver):
    """For `pyomo.contrib.solver`, which translates the common options itself."""

    @abstractmethod
    def solver(self) -> Any:
        """The interface for the next solve. What it solved before must not change its answer."""

    def solve(self, settings: Mapping[str, Any]) -> Solution:
        solver, options = self.solver(), self.options
        common = {"time_limit": options.time_limit, "threads": options.threads, "rel_gap": options.mip_gap}
        results = solver.solve(
            self.instance.model,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
            solver_options=dict(settings),
            **{key: value for key, value in common.items() if key in solver.config},
        )
        condition, loader = results.termination_condition, results.solution_loader
        if condition == TerminationCondition.convergenceCriteriaSatisfied:
            loader.load_vars()
            duals = self.instance.row_duals(loader.get_duals()) if self.has_duals and self.is_linear else None
            return Solution(Status.OPTIMAL, values=self.instance.loaded_values(), duals=duals)
        has_point = results.solution_status == SolutionStatus.feasible and not self.is_linear
        if condition == TerminationCondition.maxTimeLimit and has_point:
            loader.load_vars()
            return self._out_of_time()
        return _failure(condition.name)


class LegacyDriver(Driver):
    """For the interfaces of `SolverFactory`, most of which write a file and run a command."""

    def __init__(self, instance: Instance, options: Options) -> None:
        super().__init__(instance, options)
        if self.has_duals and self.is_linear:
            instance.model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)

    @abstractmethod
    def run(self, settings: Mapping[str, Any]) -> tuple[Any, str]:
        """Pyomo's results, not yet loaded, and the name of the termination condition that they stand for."""

    def solve(self, settings: Mapping[str, Any]) -> Solution:
        results, condition = self.run(settings)
        has_point = condition == "maxTimeLimit" and len(results.solution) and not self.is_linear
        if condition != "optimal" and not has_point:
            return _failure(condition)
        model = self.instance.model
        for variable in self.instance.variables:
            variable.value = None
        model.solutions.load_from(results)
        if has_point:
            return self._out_of_time()
        duals = self.instance.row_duals(model.dual) if self.has_duals and self.is_linear else None
        return Solution(Status.OPTIMAL, values=self.instance.loaded_values(), duals=duals)


def follow_only_parameters(interface: Any) -> None:
    """Spare a persistent interface from searching the whole model for changes before each solve."""
    for check in interface.config.auto_updates:
        interface.config.auto_updates[check] = check == "update_parameters"


def find_command(command: str) -> Availability:
    path = shutil.which(command)
    return Availability(True, path) if path else Availability(False, f"the command {command} is not on PATH")


def _failure(condition: str) -> Solution:
    known = {
        "infeasible": INFEASIBLE,
        "provenInfeasible": INFEASIBLE,
        "locallyInfeasible": INFEASIBLE,
        "infeasibleOrUnbounded": INFEASIBLE_OR_UNBOUNDED,
        "unbounded": UNBOUNDED,
        "maxTimeLimit": OUT_OF_TIME,
    }
    unknown = Solution(Status.FAILED, message=f"the solver stopped with the condition '{condition}'")
    return known.get(condition, unknown)
