"""The README in a controller's directory. The user's own words appear only as code, where they stay text."""

import re

import numpy as np

from wcmdp_dsl.errors import listing, printable
from wcmdp_dsl.model import Model
from wcmdp_dsl.runtime.recipe import Recipe
from wcmdp_dsl.runtime.rosters import RosterReader
from wcmdp_dsl.runtime.rosters.classes import ARM, ID, Family
from wcmdp_dsl.runtime.rosters.labels import describe_values
from wcmdp_dsl.runtime.rosters.states import variable_values
from wcmdp_dsl.runtime.storage.requirements import other_installation
from wcmdp_dsl.runtime.summary import facts
from wcmdp_dsl.tables.writing import encode_table

_PAGE = """\
# The controller for {name}

Give it the state of every arm, and it gives each arm's action for this step. It checks every decision against
the budgets, and never returns one that breaks them.

{facts}

## Run it

It needs Python 3.11 or later, and not rmabc. From this directory:

    pip install -r requirements.txt
    python . states.csv -o actions.csv{options}

{notes}`--explain` adds each arm's next-best action and by how much it lost. `--help` lists all the options.
Files of type xlsx also need `pip install python-calamine xlsxwriter`.

## States in, actions out

`states.csv` has one row for each arm, in any order. Other columns are ignored. It starts like this:

{example}

{arms}
The output has the columns `id` and `action`, in the order of the input.

## Changing it

To change a budget, a rate or the number of arms, edit the model and run `rmabc compile` again. Files that you
have added to this directory are kept. `controller.json` and `tables.npz` have checksums, so an edited copy is
refused.
"""
_MOST_CLASSES = 8
_TIMED = "`--time` is the step, counted from 0. The decision depends on it.\n"
_CONTINUOUS = "Time is continuous: decide again whenever an arm changes its state.\n"
_REMEMBERS = "`--memory` keeps what the policy remembers: pass the same file at every step.\n"


def readme(model: Model, recipe: Recipe, remembers: bool) -> str:
    rosters, installation = RosterReader(model), other_installation(recipe)
    notes = _CONTINUOUS * bool(model.clock_rate) + _TIMED * recipe.timed + _REMEMBERS * remembers
    if installation:
        notes = f"Its solver does not come from pip. To install it: {_code(installation)}.\n{notes}"
    return _PAGE.format(
        name=_code(model.name),
        facts=_block([f"{name:<17}{fact}" for name, fact in facts(model, recipe).items()]),
        options=" --time 0" * recipe.timed + " --memory memory.npz" * remembers,
        notes=notes,
        example=_block(_example(rosters)),
        arms="\n".join(_describe(family, len(rosters.families) > 1) for family in rosters.families),
    )


def _describe(family: Family, several: bool) -> str:
    keyed = family.declaration.keyed
    columns = {ID: f"the table's key: {listing(family.labels.tolist(), 3)}" if keyed else "any unique text"}
    columns |= {ARM: family.declaration.name} if several else {}
    if family.column:
        sizes = zip(family.labels[:_MOST_CLASSES], family.counts, strict=False)
        rest = f", of {len(family.labels):,} classes" * (len(family.labels) > _MOST_CLASSES)
        columns[family.column] = ", ".join(f"{label} (count {count:,})" for label, count in sizes) + rest
    by_batch = [variable_values(batch)[0] for batch in family.batches]
    for variable, *values in zip(family.batches[0].variables, *by_batch, strict=True):
        columns[variable] = describe_values(list(dict.fromkeys(value for own in values for value in own)), 30)
    actions = list(dict.fromkeys(action for batch in family.batches for action in batch.actions))
    width = max(map(len, columns)) + 2
    return (
        f"{_code(family.declaration.name)} needs {family.counts.sum():,} rows, with these columns:\n\n"
        f"{_block([f'{name:<{width}}{meaning}' for name, meaning in columns.items()])}\n\n"
        f"Its actions are {_code(listing(actions, 30))}.\n"
    )


def _example(rosters: RosterReader) -> list[str]:
    """A header, and one arm of each declaration as it starts."""
    rows = []
    for family in rosters.families:
        for batch in [batch for batch in family.batches if batch.start.any()][:1]:
            member, state = divmod(int((batch.start > 0).argmax()), len(batch.states))
            name, label = family.declaration.name, batch.labels[member]
            row = {ID: label if family.declaration.keyed else f"{name}-1", ARM: name, family.column: label}
            rows.append(row | dict(zip(batch.variables, batch.states[state], strict=True)))
    contents = {column: np.array([str(row.get(column, "")) for row in rows]) for column in rosters.columns}
    return encode_table(contents).decode().splitlines()


def _block(lines: list[str]) -> str:
    return "\n".join(f"    {printable(line)}" for line in lines)


def _code(text: str) -> str:
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    padding = " " * (len(fence) > 1)
    return f"{fence}{padding}{printable(text)}{padding}{fence}"
