"""LP-update: settles the horizon and the solver."""

from collections.abc import Mapping

from wcmdp_dsl import limits
from wcmdp_dsl.choices import Choice, Option, Setting
from wcmdp_dsl.compiler.horizon import Horizon, check_horizon, choose_horizon
from wcmdp_dsl.compiler.populations import warm_starts
from wcmdp_dsl.compiler.recipes import base_recipe
from wcmdp_dsl.compiler.solver_trial import check_solver_takes
from wcmdp_dsl.errors import NotApplicable
from wcmdp_dsl.formulations import decomposed
from wcmdp_dsl.formulations.layout import check_program_size
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.formulations.solving import DECOMPOSITION
from wcmdp_dsl.runtime.policies.lp_update import closing_guide
from wcmdp_dsl.runtime.recipe import Recipe
from wcmdp_dsl.runtime.rounding import ROUNDINGS

PLANNING_OPTIONS = {"horizon": Option(int, least=1), "terminal": Option(words=("bias", "none"))}
OPTIONS = {
    **PLANNING_OPTIONS,
    "update": Option(words=("full", "selective")),
    "rounding": Option(words=ROUNDINGS),
}


def prepare(relaxation: Relaxation, options: Mapping[str, Setting]) -> Recipe:
    if options.get("update") == "selective" and relaxation.model.clock_rate is not None:
        raise NotApplicable(
            "selective updates follow a plan step by step, and continuous time has no steps",
            "lp_update(update=full) applies",
        )
    return planning_recipe(relaxation, Choice("lp_update", options))


def planning_recipe(relaxation: Relaxation, choice: Choice) -> Recipe:
    """The recipe of a policy that takes `PLANNING_OPTIONS`."""
    model = relaxation.model
    horizon = (
        _asked_horizon(relaxation, choice) if "horizon" in choice.options else choose_horizon(relaxation)
    )
    tables = {}
    solver = relaxation.runtime_solver(horizon.steps)
    if solver.name == DECOMPOSITION:
        decomposed.check_size(model, horizon.steps)
    else:
        check_program_size(model, horizon.steps)
        check_solver_takes(model, horizon.steps, solver)
        tables["typical"] = warm_starts(relaxation)
    settled = Choice(choice.name, {**choice.options, "horizon": horizon.steps})
    return base_recipe(relaxation, settled, tables, plans_ahead=horizon.steps, reason=horizon.reason)


def _asked_horizon(relaxation: Relaxation, choice: Choice) -> Horizon:
    model, steps = relaxation.model, int(choice.options["horizon"])
    steps = min(steps, model.objective.horizon or steps)
    limits.STEPS.check(steps, "the policy's horizon has", place=choice.place)
    check_horizon(
        relaxation, closing_guide(model, relaxation.guide, str(choice.options.get("terminal", "bias"))), steps
    )
    return Horizon(steps, "as asked")
