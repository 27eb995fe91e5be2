"""From statements to a `Model`.

The order of work is not the order of the text: arms need the objective for their steps, budgets need the arms
for N, and uses need the budgets.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from wcmdp_dsl.choices import Choice
from wcmdp_dsl.language.batches import BatchDraft, draft_batch
from wcmdp_dsl.language.budgets import Family, make_budgets
from wcmdp_dsl.language.classes import Classes, make_classes
from wcmdp_dsl.language.data import from_python, load_table
from wcmdp_dsl.language.expressions import evaluate
from wcmdp_dsl.language.findings import Findings, fault
from wcmdp_dsl.language.frame import Frame, World
from wcmdp_dsl.language.layouts import lay_out
from wcmdp_dsl.language.outline import Outline
from wcmdp_dsl.language.overrides import Overrides, sort_overrides
from wcmdp_dsl.language.settings import make_choice, make_objective
from wcmdp_dsl.language.slips import arm_slips, budget_slips
from wcmdp_dsl.language.text import read_statements
from wcmdp_dsl.language.values import Scalars
from wcmdp_dsl.model import Model, Objective
from wcmdp_dsl.model.budgets import with_whole_limits
from wcmdp_dsl.progress import stage
from wcmdp_grammar import Source, tree

_CLOCK_MARGIN = 1.25
"""The clock runs faster than any arm, so every state may stay and the uniformised chain is aperiodic."""


def elaborate(
    source: Source, name: str, directory: Path, params: Mapping[str, Any], findings: Findings
) -> Model:
    statements = read_statements(source)
    overrides = sort_overrides(params, statements)
    outline = Outline(statements, overrides.expressions, findings)
    world = World(findings, {source: directory}, outline.names.labels)
    # Values are also computed where they cannot happen; every one that can is checked.
    with np.errstate(all="ignore"), stage("Reading the model"):
        _constants(statements, overrides, outline, world)
        objective = _objective(outline.goal, world)
        defaults = _defaults(statements, world)
        classes = _classes(tree.of_kind(statements, tree.Arm), world)
        budgets, families = make_budgets(tree.of_kind(statements, tree.Budget), world)
        drafts = _drafts(classes, families, world)
        findings.stop_if_failed()
        clock_rate = _clock_rate(drafts, findings) if outline.is_continuous else None
        batches = []
        for draft in drafts:
            with findings.attempt(draft.layout.classes.arm.name):
                batches.append(draft.finish(world, objective.sign, clock_rate))
        findings.stop_if_failed()
        rounded, notes = with_whole_limits(budgets, batches)
        findings.add(*notes)
        name = next((statement.name.text for statement in tree.of_kind(statements, tree.ModelName)), name)
        model = Model(name, tuple(batches), rounded, objective, clock_rate, source=source.text, **defaults)
        findings.add(*budget_slips(model, budgets))
        for arm in tree.of_kind(statements, tree.Arm):
            findings.add(*arm_slips(arm, [b for b in batches if b.declaration.name == arm.name.text]))
    return replace(model, warnings=findings.problems())


def _constants(
    statements: Sequence[tree.Statement], overrides: Overrides, outline: Outline, world: World
) -> None:
    for statement in statements:
        if not isinstance(statement, tree.Param | tree.Table):
            continue
        name = statement.name.text
        with world.findings.attempt(statement):
            world.findings.require(statement)
            if isinstance(statement, tree.Table):
                path = overrides.paths.get(
                    name, world.directories[statement.span.source] / str(statement.path.value)
                )
                world.constants[name] = load_table(statement, path, outline.names.columns[name], world)
            elif name in overrides.values:
                world.constants[name] = from_python(overrides.values[name], name, world)
            else:
                value = evaluate(overrides.expressions.get(name, statement.value), Frame(world))
                world.constants[name] = value.map(lambda array: array.reshape(()))


def _objective(goal: tree.Goal | None, world: World) -> Objective:
    """Also gives `t` its values. A stand-in serves if the objective is at fault."""
    objective = Objective("average")
    if goal:
        with world.findings.attempt(goal):
            world.findings.require(goal)
            objective = make_objective(goal, Frame(world))
            world.constants["t"] = Scalars.of(np.arange(objective.steps_that_count()).reshape(-1, 1, 1))
    return objective


def _defaults(statements: Sequence[tree.Statement], world: World) -> dict[str, Any]:
    defaults: dict[str, Choice] = {}
    params = set()
    for statement in statements:
        if isinstance(statement, tree.Param):
            params.add(statement.name.text)
        elif isinstance(statement, tree.Default):
            with world.findings.attempt(statement):
                world.findings.require(statement)
                defaults[statement.kind] = make_choice(statement, params, Frame(world))
    return defaults


def _classes(arms: Sequence[tree.Arm], world: World) -> list[Classes]:
    """Also gives `N` its value."""
    made: list[Classes] = []
    for arm in arms:
        with world.findings.attempt(arm):
            world.findings.require(arm)
            made.append(make_classes(arm, sum(len(classes.order) for classes in made), world))
    if arms and len(made) == len(arms):
        total = sum(int(classes.counts.sum()) for classes in made)
        if total:
            world.constants["N"] = Scalars.of(total)
        else:
            cause = "its count is 0" if len(made[0].order) else "the list or table after 'for' is empty"
            world.findings.refuse(arms[0], fault(arms[0].name, f"the model has no arms: {cause}"))
    return made


def _drafts(made: Sequence[Classes], families: Mapping[str, Family], world: World) -> list[BatchDraft]:
    drafts = []
    for classes in made:
        with world.findings.attempt(classes.arm.name):
            for layout in lay_out(classes, world):
                drafts.append(draft_batch(layout, families, world))
    return drafts


def _clock_rate(drafts: Sequence[BatchDraft], findings: Findings) -> float:
    fastest = max(drafts, key=lambda draft: draft.fastest_rate)
    clock_rate = _CLOCK_MARGIN * fastest.fastest_rate or 1.0
    if not np.isfinite(clock_rate):
        raise fault(
            fastest.layout.classes.arm.name, "this arm's rates add up to a number too large to compute"
        )
    return clock_rate
