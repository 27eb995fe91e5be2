"""`rmabc act`."""

from pathlib import Path
from typing import Annotated

import typer

from wcmdp_dsl.runtime.usage import HELP


def command(
    directory: Annotated[
        Path, typer.Argument(metavar="DIR", readable=False, help="A controller that 'rmabc compile' wrote.")
    ],
    states: Annotated[Path, typer.Argument(metavar="STATES", readable=False, help=HELP["states"])],
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE", readable=False, help=HELP["output"])
    ] = None,
    time: Annotated[int | None, typer.Option("--time", metavar="T", min=0, help=HELP["time"])] = None,
    seed: Annotated[int, typer.Option("--seed", metavar="K", min=0, help=HELP["seed"])] = 0,
    memory: Annotated[
        Path | None, typer.Option("--memory", metavar="FILE", readable=False, help=HELP["memory"])
    ] = None,
    raw: Annotated[bool, typer.Option("--raw", help=HELP["raw"])] = False,
    explain: Annotated[bool, typer.Option("--explain", help=HELP["explain"])] = False,
) -> None:
    """Decide what each arm does at this step, within the budgets."""
    from wcmdp_dsl.runtime.command import act_on_files

    act_on_files(
        directory, states, output=output, time=time, seed=seed, memory=memory, raw=raw, explain=explain
    )
