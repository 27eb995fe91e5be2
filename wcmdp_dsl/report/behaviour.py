"""The sections on what the policy does."""

import numpy as np

from wcmdp_dsl.errors import counted
from wcmdp_dsl.model import ArmBatch, FloatArray, Model
from wcmdp_dsl.report.curves import by_weight
from wcmdp_dsl.report.layout import Panel, Section
from wcmdp_dsl.report.plots import timelines
from wcmdp_dsl.report.plots.actions import ActionKey, actions_by_state
from wcmdp_dsl.report.plots.phase import phase_plane
from wcmdp_dsl.report.plots.values import sorted_values, span
from wcmdp_dsl.report.study import Study

_MOST_PANELS, _MOST_STRIPS = 4, 5
_ARMS_FOR_A_CLOUD = 20

_ENDINGS = {
    "converges": "They all end at the best mix, which suggests that it nears the bound as arms are added.",
    "cycles": "One goes round for ever, so it can stay short of the bound however many arms there are.",
    "stalls": "One stops too soon, so it can stay short of the bound however many arms there are.",
    "scatters": "They end at different mixes, each as good as the best.",
    "unsettled": "They had not settled in the time allowed.",
}


def actions_section(study: Study) -> Section:
    model, key = study.model, ActionKey.of(study.model)
    groups: list[tuple[str, ArmBatch, FloatArray]] = []
    for number in _largest_batches(model)[:_MOST_PANELS]:
        batch, taken = model.batches[number], study.trace.taken[number]
        if model.class_count <= _MOST_PANELS:
            groups += [
                (batch.class_name(at), batch, taken[at]) for at in np.flatnonzero(batch.counts).tolist()
            ]
        else:
            groups.append((_batch_name(model, batch), batch, taken.sum(axis=0)))
    text = "At each decision the policy looks at the state of every arm, and gives each one an action."
    reasons = ["a budget runs out part of the way through those arms"] * bool(len(model.budgets))
    reasons += ["the arms differ, and are shown together"] * (model.class_count > _MOST_PANELS)
    reasons += ["the best action changes with the step"] * study.recipe.timed
    split = f"One state can get several actions, as when {', or when '.join(reasons)}." if reasons else ""
    panels = [Panel(name, *actions_by_state(batch, taken, key)) for name, batch, taken in groups]
    left_out = _left_out(len(_largest_batches(model)), _MOST_PANELS, "most numerous kinds of arm")
    return Section("actions", "Which action each state gets", [text, f"{split} {left_out}".strip()], panels)


def time_section(study: Study) -> Section | None:
    model, trace = study.model, study.trace
    if len(trace.times) < 2:
        return None
    varying = [
        (number, variable)
        for number in _largest_batches(model)
        for variable in range(len(model.batches[number].variables))
        if len(sorted_values(model.batches[number], variable)[0]) > 1
    ]
    panels = [
        Panel(
            _population_title(model, number, variable), timelines.population(model, trace, number, variable)
        )
        for number, variable in varying[:_MOST_PANELS]
    ]
    if model.objective.criterion != "average":
        panels.append(Panel("Arms by action", timelines.actions_over_time(model, trace, ActionKey.of(model))))
    if len(model.budgets):
        budgets = sorted(by_weight(study.relaxation)[:_MOST_STRIPS])
        caption = _left_out(len(model.budgets), _MOST_STRIPS, "budgets that matter most")
        panels.append(Panel("Use of each budget", timelines.budget_use(model, trace, budgets), caption))
    text = "One simulated run, from the model's start. Another would differ in its details."
    if study.simulated is not model:
        text += " It is a run of the sample, scaled up to all the arms."
    left_out = ""
    if len(varying) > _MOST_PANELS:
        left_out = f"Only {_MOST_PANELS} of the {len(varying):,} possible plots of arms by state are drawn."
    return Section("time", "What happens over time", [text, left_out], panels)


def phase_section(study: Study) -> Section | None:
    batch, *others = study.model.batches
    if others or len(batch.states) != 3 or len(study.trace.times) < 3:
        return None
    fluid = next(iter(study.diagnosis.paths.items()), None)
    if not fluid and study.model.arms < _ARMS_FOR_A_CLOUD:
        return None
    paragraphs = [
        "With three states, the whole population is one point of a triangle. The nearer it is to a corner, "
        "the more arms are in that state. The dots are the simulated run of this report's policy."
    ]
    if fluid:
        paragraphs.append(
            f"The lines show where {fluid[0]}, a fixed order of priority, takes a very large population from "
            f"different starts. {_ENDINGS[fluid[1].ending]}"
        )
    panel = Panel("The phase plane", phase_plane(batch, study.trace.states[0], fluid))
    return Section("phase", "Where the population goes", paragraphs, [panel])


def _largest_batches(model: Model) -> list[int]:
    """Those that have arms: in the model's order if all will be shown, and otherwise the largest first."""
    sizes = {
        number: int(batch.start.sum()) for number, batch in enumerate(model.batches) if batch.start.any()
    }
    return list(sizes) if len(sizes) <= _MOST_PANELS else sorted(sizes, key=lambda number: -sizes[number])


def _batch_name(model: Model, batch: ArmBatch) -> str:
    classes = len(batch.start)
    if classes == 1:
        return batch.class_name(0)
    if sum(other.declaration == batch.declaration for other in model.batches) > 1:
        if own := _own_range(model, batch):
            return f"{batch.declaration.name} with {own}, {int(batch.start.sum()):,} together"
        return f"{batch.class_name(0)} and {counted(classes - 1, 'class', 'classes')} like it"
    return f"{batch.declaration.name}, all {int(batch.start.sum()):,} together"


def _own_range(model: Model, batch: ArmBatch) -> str:
    """As in `moisture 0 to 6`, if one variable's range tells `batch` from the rest of its declaration."""
    others = [b for b in model.batches if b.declaration == batch.declaration and b is not batch]
    for variable, name in enumerate(batch.variables):
        own = span(sorted_values(batch, variable)[0])
        if all(span(sorted_values(other, variable)[0]) != own for other in others):
            return f"{name} {own}"
    return ""


def _population_title(model: Model, number: int, variable: int) -> str:
    batch = model.batches[number]
    which = f" ({_batch_name(model, batch)})" if len(model.batches) > 1 else ""
    return f"Arms by state: {batch.variables[variable]}{which}"


def _left_out(count: int, most: int, which: str) -> str:
    return f"These are the {most} {which}, of {count:,}." if count > most else ""
