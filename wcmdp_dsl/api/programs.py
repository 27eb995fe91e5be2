"""A model's programs, for a modeller or another solver."""

from numbers import Integral
from typing import Any

from wcmdp_backends import Program
from wcmdp_backends.export import counting_unit, in_units_of
from wcmdp_dsl import limits
from wcmdp_dsl.api.arguments import require_model
from wcmdp_dsl.compiler.horizon import choose_horizon
from wcmdp_dsl.errors import Error, did_you_mean, warn
from wcmdp_dsl.formulations.horizon import HorizonProgram
from wcmdp_dsl.formulations.plans import Window
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.model import Model, at_step

FORMS = ("fluid", "horizon", "milp")
_MOST_ARMS_COUNTED_SINGLY = 5000


def to_pyomo(model: Model, form: str = "fluid", horizon: int | None = None, solver: str | None = None) -> Any:
    """A Pyomo `ConcreteModel`, in the model's own names. `y` counts arms; the objective is per arm.

    `fluid` has the bound as its optimum. `horizon` plans `horizon` steps from the model's start, and values
    the state after them by μ, which `solver` finds. `milp` is `horizon` with whole numbers at the first step.
    Under a discount γ, step t's variables and limits carry the weight γ^t. With very many arms, both count in
    the model's `unit`, a power of ten.
    """
    import pyomo.environ as pyo

    from wcmdp_backends import pyomo_view

    program = program_of(model, form, horizon, solver)
    unit = 1
    if form != "milp" and model.arms > _MOST_ARMS_COUNTED_SINGLY:
        unit = counting_unit(model.arms, model.objective.criterion == "discounted")
    if unit > 1:
        warn(
            f"in this Pyomo model, y and the limits count in units of {unit:,}",
            "one arm would weigh less than a solver's tolerance",
            "in a constraint of your own, divide a number of arms by the model's 'unit'",
        )
    concrete = pyomo_view.to_pyomo(in_units_of(program, unit))
    concrete.unit = pyo.Param(initialize=unit, doc="the arms in one unit of y")
    return concrete


def program_of(model: Model, form: str, horizon: int | None = None, solver: str | None = None) -> Program:
    relaxation = Relaxation(require_model(model), solver)
    if form not in FORMS:
        raise Error(
            f"there is no form '{form}'", f"the forms are {', '.join(FORMS)}", *did_you_mean(str(form), FORMS)
        )
    if form == "fluid":
        if horizon is not None:
            raise Error("the form fluid takes no horizon", "the forms horizon and milp do")
        return relaxation.program()
    if horizon is not None and (not isinstance(horizon, Integral) or horizon < 1):
        raise Error(f"the horizon must be a whole number of steps, at least 1, not {horizon!r}")
    steps = int(horizon or 0) or model.objective.horizon or choose_horizon(relaxation).steps
    steps = min(steps, model.objective.horizon or steps)
    limits.STEPS.check(steps, "the horizon has")
    terminal = (
        model.terminal if steps == model.objective.horizon else at_step(relaxation.guide.values, steps - 1)
    )
    return HorizonProgram(model, Window(0, steps, terminal), whole_first_step=form == "milp").standalone()
