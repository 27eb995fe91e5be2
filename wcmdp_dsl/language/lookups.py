"""An entry of a list, a row of a table by its key, and a cell of a row."""

import numpy as np

from wcmdp_dsl.errors import Error, did_you_mean
from wcmdp_dsl.language.data import located
from wcmdp_dsl.language.findings import counted, quoted
from wcmdp_dsl.language.frame import Frame
from wcmdp_dsl.language.kinds import (
    as_whole,
    describe,
    faulty_cell,
    wrong_kind,
)
from wcmdp_dsl.language.values import (
    Lists,
    Rows,
    Scalars,
    Value,
    joint_shape,
)
from wcmdp_dsl.tables import match_labels
from wcmdp_grammar import tree


def entry(target: Value, index: Value, node: tree.Index, frame: Frame) -> Value:
    name = quoted(node.target, "the list")
    if not isinstance(target, Lists):
        hint = f"to read a column, write {name}.{quoted(node.index).strip(chr(34))}"
        found = describe(target, frame.first())
        message = f"{quoted(node.target, 'this')} is {found}, not a list, so it has no entries"
        raise frame.first().error(node, message, *[hint] * isinstance(target, Rows))
    if isinstance(target.pool, Rows) and isinstance(index, Scalars) and index.codes is not None:
        return _row_with_key(target.pool.table, index, node.index, frame)
    if (
        isinstance(index, Scalars)
        and index.codes is not None
        and (case := frame.find(np.isnan(index.numbers)))
    ):
        hint = "lists count from 0; to choose by label, write if … == … then … else …"
        raise faulty_cell(index, node.index, case) or wrong_kind(index, node.index, case, "a number", hint)
    positions = as_whole(index, node.index, frame, "an index")
    joint_shape(positions, target)
    if case := frame.find((positions < 0) | (positions >= target.lengths)):
        position, length = case.of(positions), case.of(target.lengths)
        hint = f"indices start at 0, so the last is {length - 1}"
        if position < 0:
            hint = f"indices start at 0; the last entry is {name}[len({name}) - 1]"
        elif position == length and not isinstance(node.index, tree.Constant):
            hint += f"; to count from 1, write {name}[{quoted(node.index)} - 1]"
        message = f"{name} has {counted(length, 'entry', 'entries')}, so {position} is no index of it"
        raise case.error(node, message, *[hint] * int(length > 0))
    return target.at(positions)


def _row_with_key(name: str, keys: Scalars, node: tree.Expression, frame: Frame) -> Rows:
    table, column = frame.vocabulary.tables[name]
    rows = match_labels(frame.vocabulary.texts(keys.map(np.ravel), as_typed=True), table.text(column))
    if case := frame.find(rows.reshape(keys.shape) < 0):
        hint = did_you_mean(case.show(keys), table.text(column)[:10_000].tolist())
        raise case.error(node, f"the table {name} has no row with the key '{case.show(keys)}'", *hint)
    return Rows(name, np.maximum(rows, 0).reshape(keys.shape))


def cell(rows: Value, node: tree.Field, frame: Frame) -> Value:
    if not isinstance(rows, Rows):
        is_table = isinstance(rows, Lists) and isinstance(rows.pool, Rows)
        hint = f"take its rows one at a time: for row in {quoted(node.target)}, then row.{node.column.text}"
        raise wrong_kind(rows, node.target, frame.first(), "a row of a table", *[hint] * is_table)
    table = frame.vocabulary.tables[rows.table][0]
    try:
        column = table.require(node.column.text)
    except Error as error:
        raise located(error, node.column) from None
    cells = frame.vocabulary.cells(rows, column)
    if np.isnan(cells.numbers).any():
        case = frame.find(np.asarray(table.text(column)[rows.indices] == ""))
        if case and (empty := faulty_cell(cells, node, case)):
            raise empty
    return cells
