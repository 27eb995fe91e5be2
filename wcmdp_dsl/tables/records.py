"""Rows that a program passes: dictionaries, or a pandas or polars frame."""

from collections.abc import Iterable, Mapping
from itertools import chain
from typing import Any

import numpy as np

from wcmdp_dsl.errors import Error
from wcmdp_dsl.model import FloatArray, IntArray, StrArray
from wcmdp_dsl.tables.characters import SPACES, cell_text
from wcmdp_dsl.tables.columns import Columns
from wcmdp_dsl.tables.marks import lone_values


class Records(Columns):
    """Rows count from 0, as they do in the program. A missing value is an empty cell."""

    def __init__(self, name: str, data: Any) -> None:
        self.name = name
        # A lazy frame. The type is asked, since a pandas frame offers its columns as attributes.
        data = data.collect() if hasattr(type(data), "collect") else data
        self._is_frame = hasattr(data, "columns")
        if self._is_frame:
            # In pandas, a column that was made the index is no longer among the columns.
            index = getattr(getattr(data, "index", None), "name", None)
            self._data = data if index is None or index in data.columns else data.reset_index()
            keys = self._data.columns
        else:
            self._data = _dictionaries(name, data)
            keys = dict.fromkeys(chain.from_iterable(self._data))
        self.columns = tuple(key for key in keys if isinstance(key, str))
        self._texts: dict[str, StrArray] = {}

    def __len__(self) -> int:
        return len(self._data)

    def row_numbers(self, rows: IntArray) -> IntArray:
        return rows

    def text(self, column: str) -> StrArray:
        if column not in self._texts:
            values = self._values(self.require(column))
            if not set(map(type, values)) <= {str, int}:
                values = list(map(cell_text, values))
            self._texts[column] = np.strings.strip(np.array(list(map(str, values)), dtype=np.str_), SPACES)
        return self._texts[column]

    def numbers(self, column: str) -> FloatArray:
        return lone_values(self.text(column))

    def _values(self, key: str) -> list[Any]:
        if not self._is_frame:
            return [row.get(key) for row in self._data]
        series = self._data[key]
        if hasattr(series, "notna") and not series.notna().all():
            series = series.astype(object).where(series.notna(), None)
        return series.to_list()


def _dictionaries(name: str, data: Any) -> list[Mapping[str, Any]]:
    rows = list(data) if isinstance(data, Iterable) and not isinstance(data, str | Mapping) else None
    if rows is None or not all(issubclass(kind, Mapping) for kind in set(map(type, rows))):
        raise Error(
            f"{name} must be a list of dictionaries, one for each row, or a pandas or polars frame",
            'a row is written as in {"id": "cab-1", "battery": 3}',
        )
    return rows
