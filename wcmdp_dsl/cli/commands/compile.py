"""`rmabc compile`."""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wcmdp_dsl.cli.options import Definitions, ModelName, Solver, Strict, load_model
from wcmdp_dsl.cli.output import print_facts, print_heading
from wcmdp_dsl.cli.wording import describe_bound
from wcmdp_dsl.errors import listing, printable
from wcmdp_dsl.tabular import show

if TYPE_CHECKING:
    from wcmdp_dsl.runtime.controller import Controller
    from wcmdp_dsl.runtime.recipe import Certificate


def command(
    model: ModelName,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="DIR", help="Default: <stem>_controller.")
    ] = None,
    policy: Annotated[
        str | None,
        typer.Option("--policy", metavar="P", help="NAME or NAME(option=value, …). Default: auto."),
    ] = None,
    solver: Solver = None,
    definitions: Definitions = None,
    strict: Strict = False,
) -> None:
    """Write a controller that turns states into actions within the budgets."""
    from wcmdp_dsl.api.compiling import compile
    from wcmdp_dsl.runtime.rosters import RosterReader
    from wcmdp_dsl.runtime.storage.replacing import check_replaceable

    directory = output or Path(f"{Path(model).stem}_controller")
    loaded = load_model(model, definitions, strict)
    check_replaceable(directory)
    controller = compile(loaded, policy, solver)
    controller.save(directory)
    recipe = controller.recipe
    facts = {"bound": describe_bound(controller.model, recipe.certificate.bound)}
    if recipe.certificate.value is not None:
        facts["value"] = _describe_value(recipe.certificate)
    facts["policy"] = f"{recipe.policy}: {recipe.policy_reason}"
    facts["solver"] = f"{recipe.solver or 'none'}: {recipe.solver_reason}"
    print_heading(controller.model.caption())
    print_facts(facts)
    columns = printable(listing(RosterReader(loaded).columns))
    print(f"\nWrote {directory}. To decide:\n  {_example_call(controller, directory)}")
    print(f"where states.csv has a row for each arm, and the columns {columns}.")


def _describe_value(certificate: Certificate) -> str:
    interval = f" ± {certificate.ci95:.2g}" if certificate.ci95 else ""
    gain = certificate.possible_gain
    verdict = (
        "" if gain is None else f"; any other policy could gain {gain:.2g} at most" if gain else "; optimal"
    )
    return f"{show(certificate.value)}{interval}, from {certificate.method}{verdict}"


def _example_call(controller: Controller, directory: Path) -> str:
    time = " --time 0" if controller.recipe.timed else ""
    memory = " --memory memory.npz" if controller.policy.remembers else ""
    return f"python {shlex.quote(str(directory))} states.csv{time}{memory}"
