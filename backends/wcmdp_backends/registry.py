"""Solvers by name. Each is imported only when it is asked for."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from wcmdp_backends.contract import Backend, nearest_name
from wcmdp_backends.program import SolverError

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

ENTRY_POINT_GROUP = "rmabc.solvers"
PYOMO_PREFIX = "pyomo:"

_BUILT_IN = {
    "highs": "highs:Highs",
}


def backend(name: str) -> Backend:
    """The solver called `name`, whether or not it is usable here."""
    if name in _BUILT_IN:
        module, _, member = _BUILT_IN[name].partition(":")
        return getattr(import_module(f"wcmdp_backends.solvers.{module}"), member)()
    plug_ins = _plug_ins()
    if name in plug_ins:
        return _load(plug_ins[name])
    names = backend_names()
    raise SolverError(
        f"there is no solver '{name}'",
        f"the solvers are auto, decomposition, {', '.join(names)}, and pyomo:NAME for others that Pyomo drives",
        *nearest_name(name, ["auto", "decomposition", *names]),
    )


def backend_names() -> list[str]:
    """The built-in solvers, then those that other packages add."""
    return [*_BUILT_IN, *sorted(_plug_ins().keys() - _BUILT_IN.keys())]


def _plug_ins() -> dict[str, EntryPoint]:
    from importlib.metadata import entry_points

    return {entry.name: entry for entry in entry_points(group=ENTRY_POINT_GROUP)}


def _load(entry: EntryPoint) -> Backend:
    try:
        loaded = entry.load()()
    except Exception as error:
        raise SolverError(f"the solver '{entry.name}' cannot be loaded from {entry.value}: {error}") from error
    if not isinstance(loaded, Backend):
        raise SolverError(f"the solver '{entry.name}' ({entry.value}) is not a wcmdp_backends.Backend")
    return loaded
