"""The arguments and options that several commands share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from wcmdp_dsl.model import Model


def _check_definitions(definitions: list[str] | None) -> list[str] | None:
    for definition in definitions or ():
        name, equals, _ = definition.partition("=")
        if not (equals and name.strip()):
            raise typer.BadParameter(f"write NAME=VALUE, as in -D fleet=500, not '{definition}'")
    return definitions


def _check_steps(steps: float | None) -> float | None:
    if steps is not None and not steps > 0:
        raise typer.BadParameter(f"it must be above 0, not {steps:g}")
    return steps


ModelName = Annotated[
    str, typer.Argument(metavar="MODEL", help="A .wc file, or the name of a bundled example.")
]
Definitions = Annotated[
    list[str] | None,
    typer.Option(
        "-D",
        "--define",
        metavar="NAME=EXPR",
        callback=_check_definitions,
        help="Replace a param, or a table's file. Repeatable.",
    ),
]
Strict = Annotated[bool, typer.Option("--strict", help="Refuse probabilities that would need rescaling.")]
Solver = Annotated[
    str | None,
    typer.Option(
        "--solver", metavar="S", help="NAME or NAME(option=value, …); see 'rmabc solvers'. Default: auto."
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document, and nothing else.")]

Policies = Annotated[
    list[str] | None, typer.Option("--policy", metavar="P", help="NAME or NAME(option=value, …). Repeatable.")
]
Steps = Annotated[
    float | None,
    typer.Option(
        "--steps",
        metavar="S",
        callback=_check_steps,
        help="Measured steps of each run (in continuous time, units of time).",
    ),
]
Warmup = Annotated[
    float | None, typer.Option("--warmup", metavar="W", min=0, help="Steps before the measured ones.")
]
Runs = Annotated[int | None, typer.Option("--runs", metavar="R", min=1, help="Independent runs.")]
Seed = Annotated[int, typer.Option("--seed", metavar="K", min=0, help="The same seed gives the same result.")]
Jobs = Annotated[
    int | None,
    typer.Option("--jobs", metavar="J", min=1, help="Processes that share the runs. Default: all cores."),
]
Cluster = Annotated[
    str | None,
    typer.Option("--cluster", metavar="ADDRESS", help="Spread the runs over this Dask scheduler's workers."),
]


def _params_of(definitions: list[str] | None) -> dict[str, Any]:
    from wcmdp_dsl.language import Definition

    pairs = (definition.split("=", 1) for definition in definitions or ())
    return {name.strip(): Definition(text) for name, text in pairs}


def load_model(name: str, definitions: list[str] | None, strict: bool) -> Model:
    from wcmdp_dsl.api.loading import load

    return load(name, _params_of(definitions), strict)
