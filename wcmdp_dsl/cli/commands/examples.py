"""`rmabc examples`."""

from pathlib import Path
from typing import Annotated

import typer

from wcmdp_dsl.cli.output import print_facts


def command(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The example to copy here.")] = None,
) -> None:
    """List the examples, or copy one with its data into the working directory."""
    from wcmdp_dsl.api.examples import copy_example, example_names, example_summary

    if name is None:
        print_facts({example: example_summary(example) for example in example_names()})
        print("\nTo copy one here: rmabc examples NAME")
        return
    copies = copy_example(name, Path())
    print(f"Wrote {', '.join(map(str, copies))}. Next:\n  rmabc compile {copies[0]}")
