"""One case at fault, which a message describes in the user's words."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from wcmdp_dsl.errors import Error, Problem
from wcmdp_dsl.language.findings import fault, place
from wcmdp_dsl.language.values import Array, Lists, Rows, Shape, Value
from wcmdp_dsl.language.world import Shorthand
from wcmdp_grammar import tree

if TYPE_CHECKING:
    from wcmdp_dsl.language.frame import Frame


class Case(NamedTuple):
    frame: Frame
    position: tuple[int, ...]
    varying: Shape
    """The fault depends only on the axes that are longer than 1 here."""

    def of(self, array: Array) -> Any:
        position = (0,) * array.ndim + self.position
        own = position[len(position) - array.ndim :]
        return array[tuple(min(index, length - 1) for index, length in zip(own, array.shape, strict=True))]

    def show(self, value: Value) -> str:
        vocabulary = self.frame.vocabulary
        single = value.map(lambda array: [self.of(array)])
        if isinstance(single, Lists):
            entries = single.at(np.arange(min(int(single.lengths[0]), 4)))
            shown = [Case(self.frame, (k,), ()).show(entries) for k in range(entries.shape[0])]
            return f"[{', '.join(shown + ['…'] * int(single.lengths[0] > 4))}]"
        return str(vocabulary.plain(vocabulary.cells(single) if isinstance(single, Rows) else single)[0])

    def error(self, node: tree.Node, message: str, *notes: str) -> Error:
        return fault(node, message, *self._describe(), *self._cells_read(node), *notes)

    def warning(self, node: tree.Node, message: str, *notes: str) -> Problem:
        return Problem(message, place(node), (*self._describe(), *notes), "warning")

    def _depends_on(self, shape: Shape) -> bool:
        return any(a > 1 and b > 1 for a, b in zip(shape[::-1], self.varying[::-1], strict=False))

    def _describe(self) -> list[str]:
        arm, classes, action, variables = self.frame.context
        if classes is not None and (len(classes) == 1 or self._depends_on(classes.shape)):
            arm = f"{arm}[{self.of(classes)}]"
        values = {**self.frame.world.constants, **self.frame.names}
        bound = [
            f"{name} = {self.show(value)}"
            for name in (*variables, "t", *self.frame.shown)
            if isinstance(value := values.get(name), Value) and self._depends_on(value.shape)
        ]
        parts = [
            arm and f"for arm {arm}",
            action and f"action {action}",
            bound and f"when {', '.join(bound)}",
        ]
        return [", ".join(part for part in parts if part)] if arm or bound else []

    def _cells_read(self, node: tree.Node) -> list[str]:
        cells: dict[str, None] = {}
        for read in self._columns_read(node, set()):
            rows = self.frame.names.get(read.target.text) if isinstance(read.target, tree.Name) else None
            if isinstance(rows, Rows) and (rows.shape == (1,) or self._depends_on(rows.shape)):
                table = self.frame.vocabulary.tables[rows.table][0]
                if (column := table.find(read.column.text)) is not None:
                    row = int(self.of(rows.indices))
                    cells[f"'{table.text(column)[row]}' from {table.describe_cell(row, column)}"] = None
        return [f"it reads {cell}" for cell in list(cells)[:3]]

    def _columns_read(self, node: tree.Node, seen: set[str]) -> Iterator[tree.Field]:
        if isinstance(node, tree.Field):
            yield node
        elif isinstance(node, tree.Name) and node.text not in seen:
            seen.add(node.text)
            if isinstance(shorthand := self.frame.names.get(node.text), Shorthand):
                yield from self._columns_read(shorthand.expression, seen)
        else:
            for child in node.children():
                yield from self._columns_read(child, seen)
