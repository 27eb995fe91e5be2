"""Gathers the commands, and runs one."""

import io
import sys
from collections.abc import Callable, Sequence
from functools import wraps
from importlib import import_module
from typing import Annotated, Any

import typer

from wcmdp_dsl import progress
from wcmdp_dsl.cli.progress_bars import terminal_display
from wcmdp_dsl.runtime.exits import exit_status
from wcmdp_dsl.version import __version__

# Each is the function `command` of its own file in `commands`.
COMMANDS = (
    "compile",
    "act",
    "check",
    "solve",
    "simulate",
    "compare",
    "index",
    "diagnose",
    "report",
    "export",
    "solvers",
    "examples",
)


def main(argv: Sequence[str] | None = None) -> int:
    """Run `rmabc`. The status is 0 if done, 1 for a fault in the model, data or solver, 2 for misuse."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    debug = "--debug" in arguments
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        _application(debug)([word for word in arguments if word != "--debug"], prog_name="rmabc")
    except SystemExit as ending:
        return int(ending.code or 0)
    return 0


def _application(debug: bool) -> typer.Typer:
    application = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    application.callback(epilog="New here? Try 'rmabc examples', then 'rmabc solve taxi'.")(_rmabc)
    for name in COMMANDS:
        command = import_module(f"wcmdp_dsl.cli.commands.{name}").command
        application.command(name, short_help=command.__doc__.partition("\n")[0])(_guarded(command, debug))
    return application


def _print_version(asked: bool) -> None:
    if asked:
        print(f"rmabc {__version__}")
        raise typer.Exit


def _rmabc(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
    debug: Annotated[
        bool, typer.Option("--debug", help="With any command: show the traceback of an error.")
    ] = False,
) -> None:
    """Compile a model of many arms and a few shared budgets into a controller that keeps those budgets."""


def _guarded(command: Callable[..., None], debug: bool) -> Callable[..., None]:
    """A command ends with `SystemExit(status)` only if it has already told the user why."""

    @wraps(command)
    def run(**options: Any) -> None:
        with progress.shown_by(terminal_display()):
            raise SystemExit(exit_status(lambda: command(**options), debug))

    return run
