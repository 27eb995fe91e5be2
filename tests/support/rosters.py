"""Rows of states for any model, and a count of what a decision uses that shares no code with the runtime."""

import csv

import numpy as np


def arms_of(model):
    """Each arm's batch and class, ordered by declaration and class."""
    classes = sorted(
        (order, number, member)
        for number, batch in enumerate(model.batches)
        for member, order in enumerate(batch.order)
    )
    return [
        (model.batches[number], member)
        for _, number, member in classes
        for _ in range(model.batches[number].start[member].sum())
    ]


def random_states(model, seed=0):
    return np.random.default_rng(seed).integers([len(batch.states) for batch, _ in arms_of(model)])


def rows_of(model, states):
    rows = []
    for number, ((batch, member), state) in enumerate(zip(arms_of(model), states, strict=True)):
        name, variable, keyed = batch.declaration
        label = str(batch.labels[member])
        row = {"id": label if keyed else f"{name}-{number}", "arm": name}
        row |= {variable: label} if variable and not keyed else {}
        rows.append(row | dict(zip(batch.variables, batch.states[state], strict=True)))
    return rows


def write_rows(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(
            file, list(dict.fromkeys(key for row in rows for key in row)), lineterminator="\n"
        )
        writer.writeheader()
        writer.writerows(rows)


def assert_feasible(model, states, actions, step=0):
    """`actions` are names, in the order of `arms_of`."""

    def entry(array, *index):
        return array[
            tuple(min(at, length - 1) for at, length in zip((step, *index), array.shape, strict=True))
        ]

    used = np.zeros(len(model.budgets))
    for (batch, member), state, action in zip(arms_of(model), states, actions, strict=True):
        index = member, batch.actions.index(action), state
        assert entry(batch.allowed, *index)
        for use in batch.uses:
            used[entry(use.budget, *index)] += entry(use.amount, *index)
    lower, upper = model.budgets.at(step)
    assert (lower - 1e-9 <= used).all() and (used <= upper + 1e-9).all()
