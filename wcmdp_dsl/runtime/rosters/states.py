"""From the values of a batch's variables to its states."""

import numpy as np

from wcmdp_dsl.errors import Error
from wcmdp_dsl.model import ArmBatch, IntArray, Value
from wcmdp_dsl.runtime.rosters.labels import read_labels
from wcmdp_dsl.tables.columns import Columns


def variable_values(batch: ArmBatch) -> tuple[list[list[Value]], IntArray]:
    """Each variable's distinct values, and which of them it has in each state: (variable, state)."""
    values, choices = [], np.empty((len(batch.variables), len(batch.states)), dtype=np.int64)
    for variable, column in enumerate(zip(*batch.states, strict=True)):
        positions = {value: position for position, value in enumerate(dict.fromkeys(column))}
        values.append(list(positions))
        choices[variable] = list(map(positions.__getitem__, column))
    return values, choices


class StateReader:
    """Takes one variable at a time, and numbers only the combinations that exist, so no product overflows."""

    def __init__(self, batch: ArmBatch) -> None:
        self._batch = batch
        self._values, choices = variable_values(batch)
        self._combinations = []
        prefixes = np.zeros(len(batch.states), dtype=np.int64)
        for values, chosen in zip(self._values, choices, strict=True):
            combinations, prefixes = np.unique(prefixes * len(values) + chosen, return_inverse=True)
            self._combinations.append(combinations)
        self._states = np.argsort(prefixes)

    def read(self, table: Columns, rows: IntArray) -> IntArray:
        """The state of each of `rows`."""
        name, variables = self._batch.declaration.name, self._batch.variables
        prefixes, exists = np.zeros(len(rows), dtype=np.int64), np.ones(len(rows), dtype=bool)
        for variable, values, combinations in zip(variables, self._values, self._combinations, strict=True):
            chosen = read_labels(table, variable, rows, values, f"a state of {name}")
            combination = prefixes * len(values) + chosen
            prefixes = np.searchsorted(combinations[:-1], combination)
            exists &= combinations[prefixes] == combination
        if not exists.all():
            faulty = rows[~exists]
            state = ", ".join(f"{variable} = {table.text(variable)[faulty[0]]}" for variable in variables)
            raise Error(
                f"{table.describe_rows(faulty)}: {name} has no such state as {state}",
                "each value is known, but the model leaves out this combination",
            )
        return self._states[prefixes]
