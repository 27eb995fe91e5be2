"""`rmabc check`."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from wcmdp_dsl.cli.options import AsJson, Definitions, ModelName, Solver, Strict, load_model
from wcmdp_dsl.cli.output import print_heading, print_json, print_table
from wcmdp_dsl.errors import Error, Problem, warnings_to

if TYPE_CHECKING:
    from wcmdp_dsl.model import Model


def command(
    model: ModelName,
    solver: Solver = None,
    definitions: Definitions = None,
    strict: Strict = False,
    as_json: AsJson = False,
) -> None:
    """Report every error and likely slip in a model, and then its size."""
    problems: list[Problem] = []
    with warnings_to(problems.append):
        loaded = _attempt(lambda: load_model(model, definitions, strict), problems)
        if loaded is not None:
            _check_use(loaded, solver, problems)
    problems = sorted(dict.fromkeys(problems), key=lambda problem: problem.severity != "error")
    is_valid = all(problem.severity != "error" for problem in problems)
    if as_json:
        size = None if loaded is None else _size(loaded)
        print_json({"valid": is_valid, "problems": [_as_json(problem) for problem in problems], "size": size})
    else:
        _print(loaded, problems)
    if not is_valid:
        sys.stdout.flush()
        raise SystemExit(1)


def _attempt(work: Callable[[], Any], problems: list[Problem]) -> Any:
    try:
        return work()
    except Error as error:
        problems += error.problems
        return None


def _check_use(model: Model, solver: str | None, problems: list[Problem]) -> None:
    """The model's own policy and solver must exist, and some plan must keep the budgets."""
    from wcmdp_dsl.compiler.registry import checked_policy
    from wcmdp_dsl.formulations.relaxation import Relaxation
    from wcmdp_dsl.formulations.solver_choice import checked_solver

    if model.policy:
        _attempt(lambda: checked_policy(model, None), problems)
    own = _attempt(lambda: checked_solver(model, None), problems)
    _attempt(lambda: Relaxation(model, solver or own or "auto").bound, problems)


def _size(model: Model) -> dict[str, object]:
    return {
        "model": model.name,
        "arms": model.arms,
        "budgets": len(model.budgets),
        "declarations": model.rows(),
    }


def _as_json(problem: Problem) -> dict[str, object]:
    keys = ("file", "line", "column", "length")
    where = {key: getattr(problem.place, key, None) for key in keys}
    return {"severity": problem.severity, "message": problem.message, **where, "notes": problem.notes}


def _print(model: Model | None, problems: Sequence[Problem]) -> None:
    for problem in problems:
        print(problem.render(), end="\n\n", file=sys.stderr, flush=True)
    if model is not None:
        print_heading(model.caption())
        print_table(model.rows())
    counts = {kind: sum(problem.severity == kind for problem in problems) for kind in ("error", "warning")}
    print(", ".join(f"{count or 'no'} {kind}{'s' * (count != 1)}" for kind, count in counts.items()))
