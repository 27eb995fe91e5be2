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
from wcmdp_dsl.language.arm_slips import arm_slips
from wcmdp_dsl.language.assembly import make_batches
from wcmdp_dsl.language.budget_slips import budget_slips
from wcmdp_dsl.language.budgets import make_budgets
from wcmdp_dsl.language.classes import Classes, make_classes
from wcmdp_dsl.language.data_files import load_table
from wcmdp_dsl.language.expressions import evaluate
from wcmdp_dsl.language.findings import Findings, fault, quoted
from wcmdp_dsl.language.frame import Frame
from wcmdp_dsl.language.keyed import keyed_from_python, keyed_from_text
from wcmdp_dsl.language.outline import Outline
from wcmdp_dsl.language.overrides import Overrides, sort_overrides
from wcmdp_dsl.language.python_values import from_python
from wcmdp_dsl.language.settings import make_choice, make_objective
from wcmdp_dsl.language.text import read_statements
from wcmdp_dsl.language.values import Scalars
from wcmdp_dsl.language.world import World
from wcmdp_dsl.model import Model, Objective
from wcmdp_dsl.model.budgets import with_whole_limits
from wcmdp_dsl.progress import stage
from wcmdp_grammar import Source, tree


def elaborate(
    source: Source, name: str, directory: Path, params: Mapping[str, Any], findings: Findings
) -> Model:
    # Values are also computed where they cannot happen; every one that can is checked.
    with np.errstate(all="ignore"), stage("Reading the model"):
        statements = read_statements(source)
        overrides = sort_overrides(params, statements)
        outline = Outline(statements, overrides.expressions, findings)
        world = World(findings, {source: directory}, outline.names.labels)
        _constants(statements, overrides, outline, world)
        objective = _objective(outline.goal, world)
        defaults = _defaults(statements, world)
        arms = tree.of_kind(statements, tree.Arm)
        classes = _classes(arms, world)
        budgets, families = make_budgets(tree.of_kind(statements, tree.Budget), world)
        batches, clock_rate = make_batches(classes, families, objective.sign, outline.is_continuous, world)
        rounded, notes = with_whole_limits(budgets, batches)
        name = next((statement.name.text for statement in tree.of_kind(statements, tree.ModelName)), name)
        model = Model(name, batches, rounded, objective, clock_rate, source=source.text, **defaults)
        findings.add(*notes, *budget_slips(model, budgets))
        for arm in arms:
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
                written = world.directories[statement.span.source] / str(statement.path.value)
                path = overrides.paths.get(name, written)
                world.constants[name] = load_table(statement, path, outline.names.columns[name], world)
            else:
                _param(statement, overrides, world)


def _param(statement: tree.Param, overrides: Overrides, world: World) -> None:
    name = statement.name.text
    node, given = overrides.expressions.get(name, statement.value), overrides.values.get(name)
    has_keys = isinstance(given, Mapping) if name in overrides.values else isinstance(node, tree.Outcomes)
    if has_keys != isinstance(statement.value, tree.Outcomes):
        if has_keys:
            raise fault(node, f"the param '{name}' has no keys, so its new value can have none")
        example = quoted(statement.value, "{key: value, …}")
        hint = f"give it whole, as in {example}; in Python, as a dictionary"
        raise fault(node, f"the param '{name}' has keys, so its new value needs them too", hint)
    if isinstance(given, Mapping):
        world.keyed[name] = keyed_from_python(given, name, world)
    elif name in overrides.values:
        world.constants[name] = from_python(given, name, world)
    elif isinstance(node, tree.Outcomes):
        world.keyed[name] = keyed_from_text(node, world)
    else:
        world.constants[name] = evaluate(node, Frame(world)).map(lambda array: array.reshape(()))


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
