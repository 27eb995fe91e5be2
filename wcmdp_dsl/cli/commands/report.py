"""`rmabc report`."""

from pathlib import Path
from typing import Annotated

import typer

from wcmdp_dsl.cli import options
from wcmdp_dsl.cli.output import print_facts, print_heading
from wcmdp_dsl.report.destination import checked_form


def command(
    model: options.ModelName,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE.html", help="Default: <stem>_report.html.")
    ] = None,
    policies: Annotated[
        list[str] | None,
        typer.Option(
            "--policy",
            metavar="P",
            help="The policy to report on. Repeat it to name the ones to compare with.",
        ),
    ] = None,
    steps: options.Steps = None,
    warmup: options.Warmup = None,
    runs: options.Runs = None,
    seed: options.Seed = 0,
    jobs: options.Jobs = None,
    solver: options.Solver = None,
    definitions: options.Definitions = None,
    strict: options.Strict = False,
) -> None:
    """Write one page, with plots, on what a policy earns and does. It opens offline."""
    file = output or Path(f"{Path(model).stem}_report.html")
    checked_form(file, ("html", "htm"))
    loaded = options.load_model(model, definitions, strict)

    from wcmdp_dsl.report.page import render_page
    from wcmdp_dsl.report.study import make_study
    from wcmdp_dsl.report.wording import period
    from wcmdp_dsl.simulation import Effort
    from wcmdp_dsl.tables.atomic import write_file

    study = make_study(loaded, policies or [], solver, Effort(steps, warmup, runs, seed), jobs)
    write_file(file, render_page(study, definitions or []).encode())
    print_heading(loaded.caption())
    print_facts({card.title.lower(): f"{card.total} {card.interval}" for card in study.answer.cards})
    print(f"\nThese are for all arms together, {period(loaded)}. Wrote {file}.")
