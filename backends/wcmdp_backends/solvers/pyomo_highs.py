"""HiGHS through Pyomo's persistent interface."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pyomo.contrib.solver.solvers.highs import Highs as Interface

from wcmdp_backends.contract import Abilities, Availability, Options
from wcmdp_backends.program import Solution, Status
from wcmdp_backends.pyomo_bridge import Driver, Instance, ModernDriver, PyomoBackend, follow_only_parameters
from wcmdp_backends.solvers.highs import (
    FIRST_TRY,
    FIXED_SETTINGS,
    RETRIES,
    Highs,
    deadline,
    make_room_for_threads,
)


class PyomoHighs(PyomoBackend):
    abilities = Abilities(duals=True, integers=True, warm_start=True)
    requirements = (*PyomoBackend.requirements, *Highs.requirements)
    install = Highs.install

    def probe(self) -> Availability:
        return Highs().probe()

    def driver(self, instance: Instance, options: Options) -> Driver:
        return _HighsDriver(instance, options)


class _Interface(Interface):  # type: ignore[misc]
    def add_block(self, block: Any) -> None:
        # Pyomo sets options after the rows are in: too late to keep their small coefficients.
        for key, value in FIXED_SETTINGS.items():
            self._solver_model.setOptionValue(key, value)
        super().add_block(block)


class _HighsDriver(ModernDriver):
    has_duals = True
    retries = RETRIES

    def __init__(self, instance: Instance, options: Options) -> None:
        super().__init__(instance, options)
        self._interface = _Interface()
        self._interface.set_instance(instance.model)
        self._highs = self._interface._solver_model
        self._basis = None
        follow_only_parameters(self._interface)

    def solver(self) -> Any:
        return self._interface

    def settings(self) -> dict[str, Any]:
        return dict(FIRST_TRY)

    def solve(self, settings: Mapping[str, Any]) -> Solution:
        self._highs.clearSolver()
        if self._basis is not None and settings["presolve"] != "off":
            self._highs.setBasis(self._basis)
        make_room_for_threads(self._highs, self.options)
        found = super().solve({**settings, "time_limit": deadline(self._highs, self.options, self.is_linear)})
        if found.status is Status.OPTIMAL and self._basis is None and self.is_linear:
            self._basis = self._highs.getBasis()
        return found
