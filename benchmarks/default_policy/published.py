"""the best published policy's share of the bound, and the leads of auto and tuned in percent of the bound
(targets: auto at least -0.5; tuned at least 0, within the 95% interval)"""

from contextlib import suppress

from benchmarks.default_policy.cases import SIZES, Cases, examples, random_models
from benchmarks.default_policy.measures import FEWEST_STEPS, MOST_STEPS, lead, samples_in, side_by_side
from wcmdp_dsl.compiler import make_recipe
from wcmdp_dsl.compiler.policies import tuned
from wcmdp_dsl.compiler.trials import Trial
from wcmdp_dsl.errors import NotApplicable
from wcmdp_dsl.formulations.relaxation import Relaxation
from wcmdp_dsl.runtime.recipe import Recipe

PUBLISHED = (
    "lp_update",
    "lp_update(horizon=10)",
    "greedy_index",  # It is whittle wherever that applies.
    "lp_priority",
    "fluid_balance",
    "align_steer",
    "occupation_measure",
    "id",
    "ftva",
)
TUNING_EFFORT = 0.2

_MOST_MILP_ARMS = 20
_SCREENING_SEED, _SCREENING_STEPS = 2, (120, 240, 480)
_AUTO_TARGET, _ROUNDING = -0.5, 0.005


def cases() -> Cases:
    return examples(SIZES) | random_models(SIZES, 8)


def run(cases: Cases) -> None:
    print(f"{'':<26}{'best published':<24}{'share':<8}{'auto':<34}tuned(effort={TUNING_EFFORT})")
    missed = []
    for name, make in cases.items():
        model = make()
        relaxation = Relaxation(model)
        ours = [make_recipe(relaxation, "auto"), tuned.choose(relaxation, TUNING_EFFORT)]
        # The examples' shares are quoted, and some of them take hundreds of steps to settle.
        steps = FEWEST_STEPS if name.startswith(("dense", "sparse")) else MOST_STEPS // 2
        auto, winner, *rivals = side_by_side(model, ours + _finalists(relaxation), steps)
        best = max(rivals, key=lambda trial: trial.estimate()[0])
        share = model.objective.sign * best.estimate()[0] / relaxation.bound
        (auto_lead, _), (tuned_lead, width) = leads = lead(auto, best), lead(winner, best)
        columns = (
            f"{mean:+.2f} ± {half:.2f} {trial.recipe.policy.name:<21}"
            for (mean, half), trial in zip(leads, (auto, winner), strict=True)
        )
        print(f"{name:<26}{best.recipe.policy!s:<24}{share:<8.4f}{''.join(columns).rstrip()}", flush=True)
        missed += [f"auto on {name}"] * (auto_lead < _AUTO_TARGET)
        missed += [f"tuned on {name}"] * (tuned_lead + width < -_ROUNDING)
    print(f"{len(missed)} misses in {len(cases)} cases", *missed, sep="; ")


def _finalists(relaxation: Relaxation) -> list[Recipe]:
    """`lp_update`, and the published policy that does best on runs which are then thrown away."""
    model, recipes = relaxation.model, {}
    for policy in PUBLISHED + ("milp_update",) * (model.arms <= _MOST_MILP_ARMS):
        with suppress(NotApplicable):
            recipe = make_recipe(relaxation, policy)
            recipes[str(recipe.policy)] = recipe
    field = [Trial(model, recipe, _SCREENING_SEED) for recipe in recipes.values()]
    plain, tie = field[0].recipe, 1e-9 * abs(relaxation.bound)
    for steps in _SCREENING_STEPS:
        for trial in field:
            trial.extend_to(samples_in(model, steps))
        most = max(trial.estimate()[0] for trial in field)
        best = next(trial for trial in field if trial.estimate()[0] >= most - tie)
        field = [trial for trial in field if trial is best or sum(trial.estimate(best)) > tie]
    return [plain, best.recipe]
