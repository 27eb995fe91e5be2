"""Finds at compile time a solver that would refuse every decision."""

from wcmdp_dsl.choices import Choice
from wcmdp_dsl.formulations.horizon import HorizonProgram
from wcmdp_dsl.formulations.plans import Window
from wcmdp_dsl.formulations.solving import DECOMPOSITION, HIGHS, HeldProgram
from wcmdp_dsl.model import Model


def check_solver_takes(model: Model, steps: int, solver: Choice) -> None:
    """A licence may allow the bound's program and not a plan of `steps` steps."""
    if solver.name in (HIGHS.name, DECOMPOSITION):
        return
    HeldProgram(HorizonProgram(model, Window(0, steps, model.terminal)).program, solver)
