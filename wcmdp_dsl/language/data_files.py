"""The tables, matrices and arrays that a model reads from files."""

import io
import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from wcmdp_dsl.errors import Error, Problem
from wcmdp_dsl.language.findings import located, place
from wcmdp_dsl.language.frame import Frame
from wcmdp_dsl.language.kinds import as_scalars, wrong_kind
from wcmdp_dsl.language.operators import Operand
from wcmdp_dsl.language.python_values import from_array
from wcmdp_dsl.language.values import Lists, Rows, Scalars, Value, lists_along_last_axis, stack
from wcmdp_dsl.language.vocabulary import distinct_entries
from wcmdp_dsl.language.world import World
from wcmdp_dsl.tables import read_labelled_matrix, read_table
from wcmdp_dsl.tables.disk import read_bytes
from wcmdp_grammar import tree

Reader = Callable[[Path, list[Problem]], Value]


def load_table(statement: tree.Table, path: Path, columns: Iterable[str], world: World) -> Lists:
    """`columns` are those that the model reads, which help to find the header."""
    warnings: list[Problem] = []
    try:
        table = read_table(path, (statement.key.text, *columns), warnings=warnings)
    except Error as error:
        raise located(error, statement.path) from None
    world.findings.add(*(warning._replace(place=place(statement.path)) for warning in warnings))
    try:
        key = table.require(statement.key.text)
        table.keys(key)
    except Error as error:
        raise located(error, statement.key) from None
    if not len(table):
        world.findings.warn(statement.path, f"{table.name} has a header and no rows")
    world.vocabulary.tables[statement.name.text] = table, key
    return Lists.of(Rows(statement.name.text, np.arange(len(table))))


def read_files(read: Reader, paths: Operand, call: tree.Call, frame: Frame) -> Value:
    """Each case's file. Classes may name different ones."""
    world = frame.world
    names = frame.vocabulary.settled(as_scalars(*paths, frame, "a file's name"))
    if case := frame.find(names.all_codes < 0):
        raise wrong_kind(names, paths.node, case, "a file's name", f'write {call.function.text}("file")')
    live = np.broadcast_to(frame.live_over(names.shape), names.shape)
    distinct, positions = distinct_entries(names.take(live))
    contents = []
    for name in frame.vocabulary.plain(distinct):
        path = world.directories.get(call.span.source, Path()) / str(name)
        if (call.function.text, path) not in world.files:
            warnings: list[Problem] = []
            world.files[call.function.text, path] = read(path, warnings)
            world.findings.add(*(warning._replace(place=place(call)) for warning in warnings))
        contents.append(world.files[call.function.text, path])
    if len(contents) == 1:
        return contents[0]
    chosen = np.zeros(names.shape, dtype=np.int64)
    chosen[live] = positions
    return stack(contents).map(lambda array: array[chosen])


def read_matrix(path: Path, warnings: list[Problem]) -> Value:
    numbers, down, across = read_labelled_matrix(path, warnings)
    rows = replace(lists_along_last_axis(Scalars.of(numbers)), headings=frozenset([across]))
    return replace(Lists.of(rows), headings=frozenset([down]))


def read_array(path: Path, warnings: list[Problem]) -> Value:
    """Read a .npy file, trusting neither the size nor the type that its header claims."""
    data = read_bytes(path)
    stream = io.BytesIO(data)
    try:
        version = npy.read_magic(stream)
        header = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
        shape, by_column, kind = header(stream)
        if kind.kind not in "biuf":
            raise Error(f"{path.name} holds {'Python objects' if kind.hasobject else kind}, not numbers")
        array = np.frombuffer(data, kind, math.prod(shape), stream.tell())
        return from_array(array.reshape(shape, order="F" if by_column else "C"), path.name)
    except (Error, MemoryError):
        raise
    except Exception:  # NumPy evaluates the header as Python text, which can fail in many ways.
        raise Error(
            f"{path.name} is not a whole NumPy array file",
            'save it with numpy.save; for a CSV file or a spreadsheet, write matrix("…")',
        ) from None
