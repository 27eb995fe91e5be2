"""A sample of the arms, which is simulated in place of a model with very many different ones."""

from dataclasses import replace

from wcmdp_dsl.errors import InfeasibleError, SolverFailure
from wcmdp_dsl.formulations.layout import variables_per_step
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.report.variants import fewest_arms, quietly, resized
from wcmdp_dsl.simulation import Result

_SAMPLE_VARIABLES = 24_000
_LEAST_SAVING = 3
_ACTIONS_A_BUDGET = 10


def sample_of(relaxation: Relaxation) -> Relaxation:
    """`relaxation` itself, unless a sample is much cheaper, has every kind of arm and keeps the budgets."""
    model, variables = relaxation.model, variables_per_step(relaxation.model)
    wanted = max(model.arms * _SAMPLE_VARIABLES / variables, _ACTIONS_A_BUDGET * fewest_arms(model))
    if _LEAST_SAVING * wanted > model.arms:
        return relaxation
    fewer = resized(model, int(float(f"{wanted:.2g}")))
    if len(fewer.batches) < len(model.batches) or 2 * variables_per_step(fewer) > variables:
        return relaxation
    sample = Relaxation(fewer, relaxation.asked)
    try:
        with quietly():
            _ = sample.bound
    except (InfeasibleError, SolverFailure):
        return relaxation
    return sample


def carried_over(result: Result, bound: float) -> Result:
    """As far from the whole model's `bound` as it was from the sample's, which cancels a lucky sample."""
    shift = bound - result.bound
    return replace(result, mean=result.mean + shift, bound=bound, values=result.values + shift)
