"""The options of `rmabc act`, and their parser for a controller that runs without rmabc."""

from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Sequence
from pathlib import Path
from typing import Any

HELP = {
    "states": "A CSV or xlsx file with one row for each arm: its id and its state.",
    "output": "Write the actions to this .csv, .tsv or .xlsx file, and not to standard output.",
    "time": "The step, counted from 0. Required if the decision depends on it.",
    "seed": "Where the policy's random draws start. An existing memory file carries on instead.",
    "memory": "A file that keeps what the policy remembers between calls. It is made if absent.",
    "raw": "Do not put an apostrophe before a cell that a spreadsheet would run as a formula.",
    "explain": "Add the next-best action, and by how much it lost at the current prices.",
    "debug": "Show the traceback of an error.",
}


def parse_arguments(program: str, argv: Sequence[str]) -> dict[str, Any]:
    """The options by name. Wrong usage ends the process with status 2."""
    parser = ArgumentParser(
        prog=program.replace("%", "%%"),
        description="Decide what each arm does at this step, within the budgets.",
        allow_abbrev=False,
    )
    parser.add_argument("states", type=Path, metavar="STATES", help=HELP["states"])
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help=HELP["output"])
    parser.add_argument("--time", type=whole_number, metavar="T", help=HELP["time"])
    parser.add_argument("--seed", type=whole_number, default=0, metavar="K", help=HELP["seed"])
    parser.add_argument("--memory", type=Path, metavar="FILE", help=HELP["memory"])
    for flag in ("raw", "explain", "debug"):
        parser.add_argument(f"--{flag}", action="store_true", help=HELP[flag])
    return vars(parser.parse_args(argv))


def whole_number(text: str) -> int:
    if not text.isdecimal():
        raise ArgumentTypeError(f"'{text}' is not a whole number from 0 up")
    return int(text)
