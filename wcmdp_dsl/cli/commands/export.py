"""`rmabc export`."""

import io
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from wcmdp_dsl.cli.options import Definitions, ModelName, Solver, Strict, load_model
from wcmdp_dsl.cli.output import print_facts, print_heading
from wcmdp_dsl.errors import Error


class Form(StrEnum):
    FLUID = "fluid"
    HORIZON = "horizon"
    MILP = "milp"


class Format(StrEnum):
    LP = "lp"
    MPS = "mps"


def command(
    model: ModelName,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FILE", help="The file, or - for standard output.")
    ],
    form: Annotated[
        Form,
        typer.Option(help="fluid gives the bound; horizon plans H steps; milp makes its first step whole."),
    ] = Form.FLUID,
    file_format: Annotated[
        Format | None, typer.Option("--format", help="Default: mps for a FILE that ends in .mps, else lp.")
    ] = None,
    horizon: Annotated[
        int | None,
        typer.Option(metavar="H", min=1, help="Steps of horizon and milp. Default: from the model."),
    ] = None,
    minimize: Annotated[
        bool,
        typer.Option("--minimize", help="Negate a reward. CBC and GLPK read every MPS file as a minimum."),
    ] = False,
    solver: Solver = None,
    definitions: Definitions = None,
    strict: Strict = False,
) -> None:
    """Write the model's program as an LP or MPS file, for any other solver."""
    from wcmdp_backends.export import counting_unit, in_units_of, write_lp, write_mps
    from wcmdp_dsl.api.programs import program_of
    from wcmdp_dsl.formulations.solving import HIGHS, solver_errors
    from wcmdp_dsl.tables.atomic import write_file

    suffix = output.suffix.lower()
    if suffix == ".wc":
        raise Error(f"{output} is the name of a model file, so nothing was written", "end it in .lp or .mps")
    file_format = file_format or (Format.MPS if suffix == ".mps" else Format.LP)
    loaded = load_model(model, definitions, strict)
    discounted = loaded.objective.criterion == "discounted"
    unit = 1 if form is Form.MILP else counting_unit(loaded.arms, discounted)
    program = in_units_of(program_of(loaded, form.value, horizon, solver), unit)
    counted = "arms" if unit == 1 else f"arms in units of {unit:,}, and the limits are in the same units"
    if discounted:
        counted += f"; step t has the weight {loaded.objective.discount:g}^t"
    text = io.StringIO()
    with solver_errors(HIGHS):
        (write_mps if file_format is Format.MPS else write_lp)(
            program.minimized() if minimize else program, text, [f"y counts {counted}"]
        )
    if output == Path("-"):
        print(text.getvalue(), end="")
        return
    write_file(output, text.getvalue().encode("ascii"))

    whole = "" if program.integer is None else f" ({program.integer.sum():,} whole)"
    value = "the bound" if form is Form.FLUID else "the plan's value"
    facts = {
        "size": f"{len(program.objective):,} variables{whole}, {len(program.row_lower):,} rows",
        "y counts": counted,
        "optimum": f"{'minus ' if minimize and program.maximize else ''}{value}, per arm",
    }
    if file_format is Format.MPS and program.maximize and not minimize:
        facts["note"] = (
            "CBC and GLPK cannot read a maximum from MPS; for them, add --minimize or use --format lp"
        )
    print_heading(f"Wrote {output}: the {form} program of {program.name}, in {file_format.name} format.")
    print_facts(facts)
