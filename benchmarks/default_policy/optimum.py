"""what auto loses to the optimum, in percent of it, wherever exact applies (target: at most 0.1)"""

from benchmarks.default_policy.cases import Cases, examples, random_models
from benchmarks.default_policy.measures import exact_value, side_by_side
from wcmdp_dsl.compiler import make_recipe
from wcmdp_dsl.errors import NotApplicable
from wcmdp_dsl.formulations.relaxation import Relaxation

_TARGET = 0.1
_MOST_DECISIONS, _SIMULATED_STEPS = 6_000, 12_800


def cases() -> Cases:
    return examples((10, 20, 30, 100)) | random_models((4, 7, 10), most_states=4)


def run(cases: Cases) -> None:
    losses = {}
    for name, make in cases.items():
        model = make()
        relaxation = Relaxation(model)
        auto = make_recipe(relaxation, "auto")
        try:
            best = auto if auto.policy.name == "exact" else make_recipe(relaxation, "exact")
        except NotApplicable:
            continue
        optimum = best.certificate.value or 0.0
        if len(best.tables["keys"]) <= _MOST_DECISIONS:
            loss, how = model.objective.sign * (optimum - exact_value(model, auto)), "evaluated on counts"
        elif auto is best:
            loss, how = 0.0, "it is the optimum"
        else:
            ours, theirs = side_by_side(model, [auto, best], _SIMULATED_STEPS)
            loss, width = theirs.estimate(ours)
            how = f"simulated, ± {100 * width / abs(optimum):.3f}"
        losses[name] = 100 * loss / (abs(optimum) or 1.0)
        print(f"{name:<26}{auto.policy.name:<14}{round(losses[name], 3) + 0.0:6.3f}  {how}", flush=True)
    missed = [name for name, loss in losses.items() if loss > _TARGET]
    print(f"{len(losses) - len(missed)} of {len(losses)} meet the target", *missed, sep="; missed: ")
