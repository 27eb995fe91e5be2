"""`rmabc simulate`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wcmdp_dsl.cli import options
from wcmdp_dsl.cli.comparisons import as_document, print_comparison
from wcmdp_dsl.cli.output import print_json
from wcmdp_dsl.errors import Error

if TYPE_CHECKING:
    from wcmdp_dsl.model import Model
    from wcmdp_dsl.runtime.controller import Controller


def command(
    subject: Annotated[
        str, typer.Argument(metavar="MODEL_OR_DIR", help="A .wc file, a bundled example, or a controller.")
    ],
    policies: options.Policies = None,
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
    """Estimate each policy's value, with a 95% interval, beside the bound."""
    from wcmdp_dsl.api.simulating import simulate_each
    from wcmdp_dsl.simulation import Effort

    effort = Effort(steps, warmup, runs, seed)
    comparison = simulate_each(
        _load(subject, definitions, strict), policies or [], solver, effort, jobs, cluster
    )
    if as_json:
        print_json(as_document(comparison))
    else:
        print_comparison(comparison)


def _load(subject: str, definitions: list[str] | None, strict: bool) -> Model | Controller:
    from wcmdp_dsl.api.examples import example_names
    from wcmdp_dsl.runtime.controller import load_controller

    path = Path(subject)
    if not path.is_dir() or (subject in example_names() and not (path / "controller.json").exists()):
        return options.load_model(subject, definitions, strict)
    if definitions:
        raise Error(
            "a controller's params are fixed when it is compiled", "pass -D with the model file instead"
        )
    return load_controller(path)
