"""Solvers by name. Each is imported only when it is asked for."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING

from wcmdp_backends.contract import Backend, nearest_name
from wcmdp_backends.program import SolverError

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

_ENTRY_POINT_GROUP = "rmabc.solvers"
_PYOMO_PREFIX = "pyomo:"

_BUILT_IN = {
    "highs": "highs:Highs",
    "pyomo:highs": "pyomo_highs:PyomoHighs",
    "gurobi": "gurobi:Gurobi",
    "cbc": "cbc:Cbc",
    "glpk": "glpk:Glpk",
    "scip": "scip:Scip",
}


def backend(name: str) -> Backend:
    """The solver called `name`, whether or not it is usable here."""
    if name in _BUILT_IN:
        return _built_in(name, _BUILT_IN[name])()
    if name.startswith(_PYOMO_PREFIX):
        bare = name.removeprefix(_PYOMO_PREFIX)
        return backend(bare) if bare in _BUILT_IN else _built_in(name, "pyomo_named:PyomoNamed")(bare)
    plug_ins = _plug_ins()
    if name in plug_ins:
        return _load(plug_ins[name])
    names = ["auto", "decomposition", *backend_names()]
    raise SolverError(
        f"there is no solver '{name}'",
        f"the solvers are {', '.join(names)}, and pyomo:NAME for any other that Pyomo drives",
        *nearest_name(name, names),
    )


def backend_names() -> list[str]:
    """The built-in solvers, then those that other packages add."""
    return [*_BUILT_IN, *sorted(_plug_ins().keys() - _BUILT_IN.keys())]


def _built_in(name: str, path: str) -> Callable[..., Backend]:
    module, _, member = path.partition(":")
    try:
        return getattr(import_module(f"wcmdp_backends.solvers.{module}"), member)
    except ImportError as error:
        repair = "to install or update it: pip install --upgrade pyomo packaging"
        raise SolverError(
            f"the solver {name} needs Pyomo, which cannot be imported: {error}", repair
        ) from error


def _plug_ins() -> dict[str, EntryPoint]:
    from importlib.metadata import entry_points

    return {entry.name: entry for entry in entry_points(group=_ENTRY_POINT_GROUP)}


def _load(entry: EntryPoint) -> Backend:
    try:
        loaded = entry.load()()
    except Exception as error:
        raise SolverError(
            f"the solver '{entry.name}' cannot be loaded from {entry.value}: {error}"
        ) from error
    if not isinstance(loaded, Backend):
        raise SolverError(f"the solver '{entry.name}' ({entry.value}) is not a wcmdp_backends.Backend")
    return loaded
