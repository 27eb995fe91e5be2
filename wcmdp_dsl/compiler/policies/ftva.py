"""Follow the virtual advice: the mixes that the twins follow, and the law that they start from."""

from collections.abc import Mapping

from wcmdp_dsl.choices import Choice, Option, Setting
from wcmdp_dsl.compiler.plan_tables import check_followable, mixes_of, planned_by_step
from wcmdp_dsl.compiler.recipes import base_recipe
from wcmdp_dsl.errors import NotApplicable
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.runtime.recipe import Recipe

OPTIONS = {"ties": Option(words=("synced", "id"))}


def prepare(relaxation: Relaxation, options: Mapping[str, Setting]) -> Recipe:
    model = relaxation.model
    if model.clock_rate is not None:
        raise NotApplicable(
            "ftva does not apply: its twins move once a step, and in continuous time a controller is not "
            "told how much time has passed",
            "id applies: it follows the same plan without twins",
        )
    check_followable(model, "ftva")
    planned, stationary = planned_by_step(relaxation), model.objective.criterion == "average"
    tables = {"mixes": mixes_of(model, planned)}
    if stationary:
        tables["stationary"] = planned[0].sum(axis=1)
    choice = Choice("ftva", {"ties": options.get("ties", "synced")})
    return base_recipe(relaxation, choice, tables, timed=not stationary)
