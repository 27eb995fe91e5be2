"""`rmabc solve`."""

from wcmdp_dsl.cli.options import AsJson, Definitions, ModelName, Solver, Strict, load_model
from wcmdp_dsl.cli.output import print_json
from wcmdp_dsl.cli.solutions import as_document, print_solution


def command(
    model: ModelName,
    solver: Solver = None,
    definitions: Definitions = None,
    strict: Strict = False,
    as_json: AsJson = False,
) -> None:
    """Find the fluid bound, its plan, and each budget's use and price."""
    from wcmdp_dsl.api.solving import solve

    loaded = load_model(model, definitions, strict)
    solution = solve(loaded, solver)
    if as_json:
        print_json(as_document(loaded, solution))
    else:
        print_solution(loaded, solution)
