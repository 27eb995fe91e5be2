"""How long to simulate in continuous time, where the unit of time is the user's."""

from wcmdp_dsl.choices import Choice
from wcmdp_dsl.formulations.planners import stationary_plan
from wcmdp_dsl.formulations.solver_choice import choose_solver
from wcmdp_dsl.model import Model
from wcmdp_dsl.simulation.jumps import leaving_chances

_JUMPS_A_RUN = 40_000


def default_effort(model: Model) -> tuple[float, float, int]:
    """The measured time, the warm-up and the runs, from how often an arm jumps under the fluid plan.

    The fastest rate would be a poor unit: a machine that is mended in an hour may fail once a year.
    """
    plan = stationary_plan(model, choose_solver(model, Choice("auto"), 1).solver)
    pairs = zip(model.batches, plan.occupancy, strict=True)
    share = (
        sum(float((occupancy[0] * leaving_chances(batch)).sum()) for batch, occupancy in pairs) / model.arms
    )
    if share < 1e-12:  # The plan rests in states that hold; the way there sets the pace.
        share = min(
            float(chances.min(initial=1.0, where=chances > 0))
            for chances in map(leaving_chances, model.batches)
        )
    rate = share * (model.clock_rate or 1.0)
    # In jumps of each arm. More states take longer to explore, and more arms need less time to average out.
    warmup = min(max(8, 2 * max(len(batch.states) for batch in model.batches)), 50)
    measured = min(max(_JUMPS_A_RUN / model.arms / (1 + model.class_count / 10), 2), 2000)
    runs = 8 if model.arms * (warmup + measured) < 5 * _JUMPS_A_RUN else 4
    return float(f"{measured / rate:.1g}"), float(f"{max(warmup, measured / 5) / rate:.1g}"), runs
