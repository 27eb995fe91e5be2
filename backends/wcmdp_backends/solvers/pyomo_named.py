"""`pyomo:NAME`: any other solver that Pyomo has an interface for.

Interfaces disagree on the signs of duals, so theirs are not used: prices come from the dual program.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory as ModernFactory
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from wcmdp_backends.contract import Abilities, Availability, Options, nearest_name
from wcmdp_backends.program import SolverError
from wcmdp_backends.pyomo_bridge import (
    Driver,
    Instance,
    LegacyDriver,
    ModernDriver,
    PyomoBackend,
    using_pyomo,
)


class PyomoNamed(PyomoBackend):
    abilities = Abilities(integers=True)

    def __init__(self, name: str) -> None:
        # Pyomo would run any other name as a command, and the name may come from a model file.
        known = [other for other in (*ModernFactory, *pyo.SolverFactory) if not other.startswith("_")]
        if name not in known:
            raise SolverError(f"Pyomo has no solver '{name}'", *nearest_name(name, known))
        self._name = name

    def probe(self) -> Availability:
        with using_pyomo(capture=True):
            try:
                if self._name in ModernFactory:
                    found = ModernFactory(self._name).available()
                else:
                    found = pyo.SolverFactory(self._name).available(exception_flag=False)
            except Exception as error:
                return Availability(False, f"Pyomo cannot start it ({error})")
        return Availability(True) if found else Availability(False, "Pyomo finds no working copy of it")

    def driver(self, instance: Instance, options: Options) -> Driver:
        if self._name in ModernFactory:
            return _NamedModernDriver(self._name, instance, options)
        for key in ("mip_gap", "threads"):
            if getattr(options, key) != getattr(Options(), key):
                raise SolverError(f"Pyomo has no common way to pass '{key}' to {self._name}", "leave it out")
        return _NamedLegacyDriver(self._name, instance, options)


class _NamedModernDriver(ModernDriver):
    is_quiet = False

    def __init__(self, name: str, instance: Instance, options: Options) -> None:
        super().__init__(instance, options)
        self._name = name

    def solver(self) -> Any:
        return ModernFactory(self._name)


class _NamedLegacyDriver(LegacyDriver):
    is_quiet = False

    def __init__(self, name: str, instance: Instance, options: Options) -> None:
        super().__init__(instance, options)
        self._name = name

    def run(self, settings: Mapping[str, Any]) -> tuple[Any, str]:
        interface = pyo.SolverFactory(self._name)
        if isinstance(interface, PersistentSolver):
            interface.set_instance(self.instance.model)
        limit = {} if self.options.time_limit is None else {"timelimit": self.options.time_limit}
        results = interface.solve(self.instance.model, load_solutions=False, **limit)
        return results, results.solver.termination_condition.name
