"""`rmabc act`."""

from argparse import ArgumentTypeError
from pathlib import Path
from typing import Annotated

import typer

from wcmdp_dsl.runtime.usage import HELP, whole_number


def _whole_number(text: str | int) -> int:
    """As `python DIR` reads it."""
    try:
        return whole_number(str(text))
    except ArgumentTypeError as fault:
        raise typer.BadParameter(str(fault)) from None


def command(
    directory: Annotated[
        Path, typer.Argument(metavar="DIR", readable=False, help="A controller that 'rmabc compile' wrote.")
    ],
    states: Annotated[Path, typer.Argument(metavar="STATES", readable=False, help=HELP["states"])],
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE", readable=False, help=HELP["output"])
    ] = None,
    time: Annotated[
        int | None, typer.Option("--time", metavar="T", parser=_whole_number, help=HELP["time"])
    ] = None,
    seed: Annotated[int, typer.Option("--seed", metavar="K", parser=_whole_number, help=HELP["seed"])] = 0,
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
