"""Reading a controller's directory as data, and refusing one that does not hold together."""

import math
from pathlib import Path

import numpy as np

from wcmdp_dsl.choices import Choice
from wcmdp_dsl.errors import Error
from wcmdp_dsl.formulations.guide import Guide
from wcmdp_dsl.limits import STEPS
from wcmdp_dsl.model import ArmBatch, Budgets, Declaration, Model, Objective, Transitions, Use, Value
from wcmdp_dsl.runtime.recipe import Certificate, Recipe
from wcmdp_dsl.runtime.storage import layout
from wcmdp_dsl.runtime.storage.archives import Arrays, digest, read_arrays
from wcmdp_dsl.runtime.storage.documents import Document, expect, field, items
from wcmdp_dsl.runtime.storage.layout import CONTROLLER
from wcmdp_dsl.runtime.storage.shelf import Shelf

_MOST_ARMS = 10**15 + 1


def read_controller(directory: Path) -> tuple[Model, Recipe, str]:
    """The model, the recipe, and a checksum that tells this controller from any other."""
    description, tables = directory / layout.DESCRIPTION, directory / layout.TABLES
    with CONTROLLER.reading(description):
        if not description.exists() and not tables.exists():
            fault = f"it has no {layout.DESCRIPTION}"
            if not directory.is_dir():
                fault = (
                    "it is a file, not a directory" if directory.exists() else "there is no such directory"
                )
            raise Error(f"{directory} is not a controller: {fault}", "rmabc compile MODEL writes one")
        document = CONTROLLER.opened(description.read_bytes(), description)
    with CONTROLLER.reading(tables), tables.open("rb") as file:
        matches = digest(file) == document.get("tables_sha256")
        expect(matches, "it is cut short, altered or from another controller: its checksum does not match")
        arrays = read_arrays(file)
    with CONTROLLER.reading(directory):
        model = _model(document, arrays)
        recipe = _recipe(document, arrays, model)
    for horizon in (model.objective.horizon, recipe.policy.options.get("horizon")):
        if isinstance(horizon, int | float):
            STEPS.check(horizon, f"a horizon in {description} has")
    return model, recipe, document["checksum"]


def _model(document: Document, arrays: Arrays) -> Model:
    budgets = _budgets(document, Shelf(arrays, "budgets/"))
    batches = tuple(
        _batch(names, Shelf(arrays, f"batch{number}/"), len(budgets))
        for number, names in enumerate(items(document, "batches", dict))
    )
    expect(any(batch.start.any() for batch in batches), "it has no arms")
    order = np.sort(np.concatenate([batch.order for batch in batches]))
    expect((order == np.arange(len(order))).all(), "its classes are not numbered in a row")
    clock_rate = field(document, "clock_rate", float, int, None)
    expect(clock_rate is None or 0 < clock_rate < math.inf, "its clock rate is not positive")
    objective = _objective(field(document, "objective", dict))
    return Model(field(document, "model", str), batches, budgets, objective, clock_rate)


def _objective(stated: Document) -> Objective:
    criterion, sense = field(stated, "criterion", str), field(stated, "sense", str)
    horizon, discount = field(stated, "horizon", int, None), field(stated, "discount", float, int)
    consistent = {
        "average": horizon is None and discount == 1,
        "total": horizon is not None and horizon > 0 and discount == 1,
        "discounted": horizon is None and 0 < discount < 1,
    }
    expect(
        consistent.get(criterion) and sense in ("maximize", "minimize"),
        "its objective is not one that exists",
    )
    return Objective(criterion, sense, horizon, discount)


def _budgets(document: Document, shelf: Shelf) -> Budgets:
    names = tuple(field(budget, "name", str) for budget in items(document, "budgets", dict))
    lower = shelf.take("lower", "f", (None, len(names)))
    upper = shelf.take("upper", "f", lower.shape)
    sound = (
        (lower <= upper) & (lower < np.inf) & (upper > -np.inf) & (np.isfinite(lower) | np.isfinite(upper))
    )
    expect(sound.all(), "a budget has no proper limit")
    return Budgets(names, lower, upper)


def _batch(names: Document, shelf: Shelf, budget_count: int) -> ArmBatch:
    variables, states = _states(field(names, "variables", dict), shelf)
    actions = tuple(items(names, "actions", str))
    expect(actions, "an arm has no actions")
    start = shelf.indices("start", (None, len(states)), _MOST_ARMS)
    shape = (None, len(start), len(actions), len(states))
    allowed = shelf.take("allowed", "b", shape, compact=True)
    uses = tuple(
        Use(
            shelf.numbers(f"use{number}/amount", shape, compact=True),
            shelf.indices(f"use{number}/budget", shape, budget_count, compact=True),
        )
        for number in range(field(names, "uses", int))
    )
    return ArmBatch(
        declaration=Declaration(
            field(names, "arm", str), field(names, "for", str, None), field(names, "keyed", bool)
        ),
        variables=variables,
        states=states,
        actions=actions,
        labels=shelf.take("labels", "U", (len(start),)),
        order=shelf.indices("order", (len(start),), _MOST_ARMS),
        start=start,
        transitions=_transitions(shelf, shape),
        rewards=shelf.numbers("rewards", shape, compact=True),
        allowed=allowed,
        uses=uses,
        terminal=shelf.numbers("terminal", start.shape, compact=True),
    )


def _states(variables: Document, shelf: Shelf) -> tuple[tuple[str, ...], tuple[tuple[Value, ...], ...]]:
    values = [items(variables, name, int, float, str, bool) for name in variables]
    numbers = (value for own in values for value in own if not isinstance(value, str))
    expect(all(map(math.isfinite, numbers)), "a state is not a finite number")
    choices = shelf.indices("states", (len(values), None), _MOST_ARMS)
    shelf.expect("states", (choices.max(axis=1) < list(map(len, values))).all(), "is out of range")
    columns = [map(own.__getitem__, chosen) for own, chosen in zip(values, choices.tolist(), strict=True)]
    states = tuple(zip(*columns, strict=True)) or ((),)
    expect(len(set(states)) == len(states), "a state is repeated")
    return tuple(variables), states


def _transitions(shelf: Shelf, shape: tuple[None, int, int, int]) -> Transitions:
    state_count = shape[3]
    probabilities = shelf.numbers("probabilities", (*shape, None), compact=True)
    width = probabilities.shape[4]
    targets = (
        shelf.indices("targets", (*shape, width), state_count, compact=True) if shelf.has("targets") else None
    )
    rows = (*shape[2:], state_count if targets is None else width)
    whole = probabilities.shape[2:] == rows and (targets is None or targets.shape[2:] == rows)
    shelf.expect("probabilities", whole, "does not have a row for each action and state")
    sums = np.einsum("tcask->tcas", probabilities)
    are_laws = probabilities.min() > -1e-6 and sums.min() > 1 - 1e-6 and sums.max() < 1 + 1e-6
    shelf.expect("probabilities", are_laws, "has a row that is not a law")
    return Transitions(probabilities, targets)


def _recipe(document: Document, arrays: Arrays, model: Model) -> Recipe:
    shelf, stated = Shelf(arrays, "guide/"), field(document, "certificate", dict)
    figures = {name: field(stated, name, float, int, None) for name in ("value", "ci95", "possible_gain")}
    policy, solver = field(document, "policy", dict), field(document, "solver", dict, None)
    return Recipe(
        policy=_choice(policy),
        guide=Guide(
            shelf.numbers("values", (None, model.cell_count)),
            shelf.numbers("prices", (None, len(model.budgets))),
        ),
        certificate=Certificate(
            field(stated, "bound", float, int), method=field(stated, "method", str), **figures
        ),
        tables={name.removeprefix("policy/"): a for name, a in arrays.items() if name.startswith("policy/")},
        solver=None if solver is None else _choice(solver),
        timed=field(document, "timed", bool),
        policy_reason=field(policy, "reason", str),
        solver_reason="" if solver is None else field(solver, "reason", str),
    )


def _choice(stated: Document) -> Choice:
    options = field(stated, "options", dict)
    return Choice(
        field(stated, "name", str), {key: field(options, key, bool, int, float, str) for key in options}
    )
