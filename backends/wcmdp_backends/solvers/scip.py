"""SCIP through Pyomo's interface to pyscipopt, which returns no duals."""

from __future__ import annotations

from typing import Any

from pyomo.contrib.solver.solvers.scip.scip_direct import ScipDirect

from wcmdp_backends.contract import Abilities, Availability, Options
from wcmdp_backends.pyomo_bridge import Driver, Instance, ModernDriver, PyomoBackend


class Scip(PyomoBackend):
    abilities = Abilities(integers=True)
    requirements = (*PyomoBackend.requirements, "pyscipopt>=5.5")
    install = "pip install pyscipopt"

    def probe(self) -> Availability:
        try:
            import pyscipopt
        except ImportError:
            return Availability(False, "pyscipopt is not installed")
        if not ScipDirect().available():
            return Availability(False, f"pyscipopt {pyscipopt.__version__} is too old for Pyomo")
        return Availability(True, f"pyscipopt {pyscipopt.__version__}")

    def driver(self, instance: Instance, options: Options) -> Driver:
        return _ScipDriver(instance, options)


class _Silent:
    """A pyscipopt model whose output stays hidden. Pyomo turns it on, and warnings ignore the verbosity."""

    def __init__(self, model: Any) -> None:
        self._model = model

    def __getattr__(self, name: str) -> Any:
        return getattr(self._model, name)

    def hideOutput(self, quiet: bool = True) -> None:
        self._model.hideOutput(True)


class _Interface(ScipDirect):  # type: ignore[misc]
    def _create_solver_model(self, model: Any, config: Any) -> tuple[Any, ...]:
        created, *rest = super()._create_solver_model(model, config)
        return _Silent(created), *rest

    def _add_constraints(self, cons: list[Any]) -> None:
        # Pyomo sets options after the rows are in: too late to keep their small coefficients.
        self._solver_model.setParam("numerics/epsilon", 1e-12)
        super()._add_constraints(cons)

    def _set_objective(self, objective: Any) -> None:
        # Pyomo would make a row of the objective, and so hold it to the rows' absolute tolerance.
        self._solver_model.setObjective(self._expr_visitor.walk_expression(objective.expr))
        self._objective = objective


class _ScipDriver(ModernDriver):
    retries = ({"presolving/maxrounds": 0},)

    def solver(self) -> Any:
        return _Interface()

    def settings(self) -> dict[str, Any]:
        return {"display/verblevel": 0, "numerics/feastol": 1e-7}
