"""An entry of a list, a param's value or a table's row by its key, and a cell of a row."""

import re

import numpy as np

from wcmdp_dsl.errors import Error, counted, did_you_mean, listing
from wcmdp_dsl.language.findings import column_as_written, located, quoted
from wcmdp_dsl.language.frame import Frame
from wcmdp_dsl.language.kinds import as_scalars, as_whole, describe, faulty_cell, nearest_label, wrong_kind
from wcmdp_dsl.language.values import Lists, Rows, Scalars, Value, joint_shape
from wcmdp_dsl.language.world import Keyed
from wcmdp_dsl.model import IntArray
from wcmdp_dsl.tables import match_labels
from wcmdp_grammar import tree

_BY_PLACE = "a number picks a table's row by its place, from 0, and only text or a cell picks it by its key"


def entry(target: Value, index: Value, node: tree.Index, frame: Frame) -> Value:
    name = quoted(node.target, "the list")
    if not isinstance(target, Lists):
        column = quoted(node.index).strip('"')
        hint = f"to read a column, write {name}.{column_as_written(column)}"
        found = describe(target, frame.first())
        message = f"{quoted(node.target, 'this')} is {found}, not a list, so it has no entries"
        raise frame.first().error(node, message, *[hint] * isinstance(target, Rows))
    if isinstance(index, Scalars) and index.codes is not None:
        if isinstance(target.pool, Rows):
            return _row_with_key(target.pool.table, index, node.index, frame)
        if case := frame.find(np.isnan(index.numbers)):
            hint = "lists count from 0; to look a value up by label, write param NAME = {label: value, …}"
            from_table = faulty_cell(index, node.index, case)
            raise from_table or wrong_kind(index, node.index, case, "a number", hint)
    positions = as_whole(index, node.index, frame, "an index")
    joint_shape(positions, target)
    if case := frame.find((positions < 0) | (positions >= target.lengths)):
        position, length = case.of(positions), case.of(target.lengths)
        hint = f"indices start at 0, so the last is {length - 1}"
        if position < 0:
            hint = f"indices start at 0; the last entry is {name}[len({name}) - 1]"
        elif position == length and not isinstance(node.index, tree.Constant):
            hint += f"; to count from 1, write {name}[{_one_less(node.index)}]"
        message = f"{name} has {counted(length, 'entry', 'entries')}, so {position} is no index of it"
        raise case.error(
            node, message, *[_BY_PLACE] * isinstance(target.pool, Rows), *[hint] * int(length > 0)
        )
    entries = target.at(positions)
    if isinstance(entries, Rows):
        _warn_if_meant_as_keys(entries, positions, node, frame)
    return entries


def _one_less(node: tree.Expression) -> str:
    return re.sub(r" ?\+ ?1 - 1$", "", f"{quoted(node)} - 1")


def _warn_if_meant_as_keys(rows: Rows, positions: IntArray, node: tree.Index, frame: Frame) -> None:
    """As in `weeks[t + 1]` where the keys are 1, 2, …: every number is a key, but of another row."""
    table, column = frame.vocabulary.tables[rows.table]
    if not table.is_numeric(column):
        return
    keys = table.numbers(column)
    case = frame.find(np.asarray(keys[rows.indices] != positions))
    if case and not frame.find(~np.isin(positions, keys)):
        message = f"this is the row whose {column} is {case.show(rows)}, not {case.of(positions)}"
        frame.world.findings.add(case.warning(node, message, _BY_PLACE))


def entry_with_key(keyed: Keyed, index: Value, node: tree.Index, frame: Frame) -> Value:
    keys = as_scalars(index, node.index, frame)
    positions = frame.vocabulary.find(keys, keyed.keys)
    if case := frame.find(positions < 0):
        message = f"{quoted(node.target)} has no key '{case.show(keys)}'"
        known = f"its keys are {listing(frame.vocabulary.plain(keyed.keys))}"
        raise case.error(node.index, message, known, *nearest_label(keys, keyed.keys, case))
    return keyed.entries.at(positions)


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
        wanted = node.column.text.casefold()
        signed = [name for name in table.columns if not name.replace(" ", "_").isidentifier()]
        meant = [name for name in signed if name[:3].casefold() == wanted[:3] or did_you_mean(wanted, [name])]
        hints = [f"write {quoted(node.target)}.{column_as_written(name)}" for name in meant[:1]]
        problems = [problem._replace(notes=(*problem.notes, *hints)) for problem in error.problems]
        raise located(Error.of(problems), node.column) from None
    cells = frame.vocabulary.cells(rows, column)
    if np.isnan(cells.numbers).any():
        case = frame.find(np.asarray(table.text(column)[rows.indices] == ""))
        if case and (empty := faulty_cell(cells, node, case)):
            raise empty
    return cells
