"""`rmabc solvers`."""

from typing import NamedTuple

from wcmdp_dsl.cli.options import AsJson
from wcmdp_dsl.cli.output import print_facts, print_heading, print_json, print_table


class _Entry(NamedTuple):
    name: str
    usable: bool
    reason: str
    duals: bool = False
    integers: bool = False
    warm_start: bool = False
    install: str = ""


_DECOMPOSITION = _Entry(
    "decomposition", True, "built in; for many different arms", duals=True, warm_start=True
)


def command(as_json: AsJson = False) -> None:
    """List the solvers that work on this machine, and how to install the others."""
    from wcmdp_backends import backend_names

    entries = [_examine(name) for name in backend_names()]
    entries.insert(1, _DECOMPOSITION)
    if as_json:
        print_json([{**entry._asdict(), "reason": _full_reason(entry)} for entry in entries])
        return
    print_heading("Usable here. Choose one with --solver; pyomo:NAME reaches any other that Pyomo drives.")
    print_table(
        [{"solver": e.name, "has": _abilities(e), "notes": e.reason} for e in entries if e.usable], most=None
    )
    missing = {entry.name: _full_reason(entry) for entry in entries if not entry.usable}
    if missing:
        print_heading("\nNot usable.")
        print_facts(missing)


def _examine(name: str) -> _Entry:
    from wcmdp_backends import backend
    from wcmdp_backends.trial import try_solver

    try:
        solver = backend(name)
        return _Entry(name, *try_solver(name), *solver.abilities, solver.install)
    except Exception as error:  # One broken plug-in must not hide the other solvers.
        return _Entry(name, False, str(error))


def _abilities(entry: _Entry) -> str:
    abilities = {"duals": entry.duals, "integers": entry.integers, "warm start": entry.warm_start}
    return ", ".join(ability for ability, is_there in abilities.items() if is_there)


def _full_reason(entry: _Entry) -> str:
    needs_install = entry.install and not entry.usable
    return f"{entry.reason}; to install it: {entry.install}" if needs_install else entry.reason
