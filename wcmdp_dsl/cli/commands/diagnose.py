"""`rmabc diagnose`."""

from wcmdp_dsl.cli.options import AsJson, Definitions, ModelName, Solver, Strict, load_model
from wcmdp_dsl.cli.output import print_facts, print_heading, print_json


def command(
    model: ModelName,
    solver: Solver = None,
    definitions: Definitions = None,
    strict: Strict = False,
    as_json: AsJson = False,
) -> None:
    """Check which policies are known to tend to the bound on this model."""
    from wcmdp_dsl.api.diagnose import diagnose

    diagnosis = diagnose(load_model(model, definitions, strict), solver)
    if as_json:
        print_json({"checks": diagnosis.rows()})
        return
    print_heading(diagnosis.caption())
    width = max(len(check.name) for check in diagnosis.checks)
    answers = {True: "yes", False: "no", None: "-"}
    print_facts(
        {f"{name:<{width}}  {answers[holds]}": meaning for name, holds, _, meaning in diagnosis.checks}
    )
    print("\nThe gap is how far a policy falls short of the bound, per arm, and N is the number of arms.")
    if any(check.holds is None for check in diagnosis.checks):
        print("A dash marks a check that does not apply, or could not be decided.")
