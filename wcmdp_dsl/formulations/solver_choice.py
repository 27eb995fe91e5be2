"""Which solver takes a problem."""

from collections.abc import Container
from typing import NamedTuple

from wcmdp_backends import Options, backend
from wcmdp_dsl.choices import Choice
from wcmdp_dsl.formulations import decomposed
from wcmdp_dsl.formulations.layout import variables_per_step
from wcmdp_dsl.formulations.solving import DECOMPOSITION, solver_errors
from wcmdp_dsl.model import Model

# Past this, building the Pyomo model takes longer than solving it.
_MOST_PYOMO_VARIABLES = 20_000


class Chosen(NamedTuple):
    solver: Choice
    reason: str


def checked_solver(model: Model, solver: str | Choice | None) -> Choice:
    """The caller's solver, or else the model's, or else `auto`; with its name and options checked."""
    choice = Choice.parse((model.solver or "auto") if solver is None else solver)
    if choice.name == DECOMPOSITION:
        return choice.checked(decomposed.OPTIONS)
    with solver_errors(choice):
        if choice.name != "auto":
            backend(choice.name)
        Options.checked(choice.options, choice.name)
    return choice


def choose_solver(model: Model, asked: Choice, steps: int, one_off: bool = False) -> Chosen:
    """Settle `auto` for linear programs over `steps` steps."""
    if asked.name != "auto":
        return Chosen(asked, "as asked")
    if decomposed.is_faster(model, steps, one_off):
        solver = _renamed(asked, DECOMPOSITION, decomposed.OPTIONS)
        return Chosen(solver, "the faster for a model of this size")
    if one_off and steps * variables_per_step(model) <= _MOST_PYOMO_VARIABLES:
        return Chosen(asked._replace(name="pyomo:highs"), "the default for a single solve")
    return Chosen(asked._replace(name="highs"), "it stays warm between decisions")


def integer_solver(asked: Choice) -> Chosen:
    """The solver for programs in whole numbers: HiGHS, unless the one asked for can take them."""
    if asked.name not in ("auto", DECOMPOSITION) and backend(asked.name).abilities.integers:
        return Chosen(asked, "as asked")
    why = (
        "it solves for whole numbers"
        if asked.name == "auto"
        else f"{asked.name} cannot solve for whole numbers"
    )
    return Chosen(_renamed(asked, "highs", Options._fields), why)


def _renamed(solver: Choice, name: str, accepted: Container[str]) -> Choice:
    return Choice(name, {key: value for key, value in solver.options.items() if key in accepted})
