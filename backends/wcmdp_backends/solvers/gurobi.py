"""Gurobi through Pyomo's persistent interface to gurobipy."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
from pyomo.contrib.solver.solvers.gurobi.gurobi_persistent import GurobiPersistent

from wcmdp_backends.contract import Abilities, Availability, Options
from wcmdp_backends.program import Program, Session, Solution, SolverError, Status
from wcmdp_backends.pyomo_bridge import (
    Driver,
    Instance,
    ModernDriver,
    PyomoBackend,
    follow_only_parameters,
    using_pyomo,
)

_LIMITED_SIZE = 2000
_LIMIT = f"{_LIMITED_SIZE:,} variables and {_LIMITED_SIZE:,} rows"


class Gurobi(PyomoBackend):
    abilities = Abilities(duals=True, integers=True, warm_start=True)
    requirements = (*PyomoBackend.requirements, "gurobipy>=11")
    install = "pip install gurobipy"

    def probe(self) -> Availability:
        try:
            import gurobipy
        except ImportError:
            return Availability(False, "gurobipy is not installed")
        try:
            with using_pyomo():
                is_limited = _is_size_limited()
        except gurobipy.GurobiError as error:
            return Availability(False, f"gurobipy is installed, but has no valid licence ({error})")
        limit = f"; its licence allows {_LIMIT}" if is_limited else ""
        return Availability(True, f"Gurobi {gurobipy.GRB.VERSION_MAJOR}.{gurobipy.GRB.VERSION_MINOR}{limit}")

    def open(self, program: Program, options: Options) -> Session:
        lower, upper = program.row_lower, program.row_upper
        width, height = len(program.objective), np.isfinite([lower, upper]).sum() - (lower == upper).sum()
        if max(width, height) > _LIMITED_SIZE and _is_size_limited():
            raise SolverError(
                f"Gurobi's licence on this machine allows {_LIMIT}, "
                f"and this program has {width:,} variables and {height:,} rows",
                "choose a solver with no limit, such as highs, or set GRB_LICENSE_FILE to a full licence",
            )
        return super().open(program, options)

    def driver(self, instance: Instance, options: Options) -> Driver:
        return _GurobiDriver(instance, options)


@cache
def _environment() -> Any:
    """One for the process, since each may take a seat of the licence. Pyomo's own would print a banner."""
    import gurobipy

    return gurobipy.Env(params={"OutputFlag": 0})


@cache
def _is_size_limited() -> bool:
    """The licence that comes with gurobipy shows its limit only when asked to solve past it."""
    import gurobipy

    with gurobipy.Model(env=_environment()) as model:
        model.addVars(_LIMITED_SIZE + 1)
        try:
            model.optimize()
        except gurobipy.GurobiError as error:
            if error.errno == gurobipy.GRB.Error.SIZE_LIMIT_EXCEEDED:
                return True
            raise
    return False


class _Interface(GurobiPersistent):  # type: ignore[misc]
    env = staticmethod(_environment)


class _GurobiDriver(ModernDriver):
    has_duals = True
    retries = ({"Presolve": 0},)

    def __init__(self, instance: Instance, options: Options) -> None:
        super().__init__(instance, options)
        self._interface = _Interface()
        self._interface.set_instance(instance.model)
        follow_only_parameters(self._interface)
        self._gurobi = self._interface._solver_model
        self._basis: dict[str, list[int]] = {}

    def solver(self) -> Any:
        return self._interface

    def settings(self) -> dict[str, Any]:
        return {"OutputFlag": 0, "Presolve": -1, "FeasibilityTol": 1e-7, "OptimalityTol": 1e-7}

    def solve(self, settings: Mapping[str, Any]) -> Solution:
        self._gurobi.reset(1)
        for name, statuses in self._basis.items() if settings["Presolve"] else ():
            self._gurobi.setAttr(name, self._members(name), statuses)
        found = super().solve(settings)
        if found.status is Status.OPTIMAL and not self._basis and self.is_linear:
            self._basis = {
                name: self._gurobi.getAttr(name, self._members(name)) for name in ("VBasis", "CBasis")
            }
        return found

    def _members(self, attribute: str) -> list[Any]:
        return self._gurobi.getVars() if attribute == "VBasis" else self._gurobi.getConstrs()
