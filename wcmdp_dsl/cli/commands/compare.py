"""`rmabc compare`."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from wcmdp_dsl.cli import options
from wcmdp_dsl.cli.comparisons import as_document, print_comparison
from wcmdp_dsl.cli.output import print_heading, print_json
from wcmdp_dsl.report.destination import checked_form


def _check_sweep(sweep: str | None) -> str | None:
    if sweep is not None and not (re.match(r"\s*\w+\s*=", sweep) and all(_values(sweep))):
        raise typer.BadParameter(f"write NAME=V1,V2,…, as in arms=10,100,1000, not '{sweep}'")
    return sweep


def command(
    model: options.ModelName,
    policies: options.Policies = None,
    sweep: Annotated[
        str | None,
        typer.Option(
            "--sweep", metavar="NAME=V1,V2,…", callback=_check_sweep, help="Repeat for each value of a param."
        ),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option("--plot", metavar="FILE", help="Draw it as .png, .svg or .pdf.")
    ] = None,
    steps: options.Steps = None,
    warmup: options.Warmup = None,
    runs: options.Runs = None,
    seed: options.Seed = 0,
    jobs: options.Jobs = None,
    cluster: options.Cluster = None,
    solver: options.Solver = None,
    definitions: options.Definitions = None,
    strict: options.Strict = False,
    as_json: options.AsJson = False,
) -> None:
    """Simulate every policy that applies, and say why the others do not."""
    from wcmdp_dsl.api.simulating import compare

    form = checked_form(plot, ("png", "svg", "pdf")) if plot else ""
    name = sweep.partition("=")[0].strip() if sweep else None
    values = _values(sweep) if sweep else [""]
    swept = [[f"{name}={value}"] if name else [] for value in values]
    # Every model is read first, so that a slip in the last value does not waste the runs of the others.
    models = [options.load_model(model, [*(definitions or []), *definition], strict) for definition in swept]
    comparisons = []
    for loaded, value in zip(models, values, strict=True):
        comparisons.append(
            compare(
                loaded,
                policies,
                solver=solver,
                steps=steps,
                warmup=warmup,
                runs=runs,
                seed=seed,
                jobs=jobs,
                cluster=cluster,
            )
        )
        if not as_json:
            if name:
                print_heading(("\n" if len(comparisons) > 1 else "") + f"{name} = {value}")
            print_comparison(comparisons[-1], best_first=True)
    if plot:
        from wcmdp_dsl.report.plots.comparisons import comparison_file
        from wcmdp_dsl.tables.atomic import write_file

        write_file(plot, comparison_file(comparisons, name, values, form))
        if not as_json:
            print(f"\nWrote {plot}.")
    if as_json:
        documents = [as_document(comparison) for comparison in comparisons]
        print_json(_sweep_document(name, values, documents) if name else documents[0])


def _values(sweep: str) -> list[str]:
    """Split at the commas that are outside brackets and quotes, so that a value may be a list or any text."""
    values, depth = [""], 0
    for piece in re.findall(r'"[^"]*"|.', sweep.partition("=")[2], re.DOTALL):
        depth += (piece in ("[", "(")) - (piece in ("]", ")"))
        if piece == "," and not depth:
            values.append("")
        else:
            values[-1] += piece
    return [value.strip() for value in values]


def _sweep_document(name: str, values: list[str], documents: list[dict[str, Any]]) -> dict[str, Any]:
    """The last value's document, with every value's under `sweep`."""
    pairs = zip(values, documents, strict=True)
    return {
        **documents[-1],
        "sweep": [{"param": name, "value": value, **document} for value, document in pairs],
    }
