"""The values that a caller gives to params and tables in place of the model's own."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from wcmdp_dsl.errors import Error, did_you_mean, listing
from wcmdp_dsl.language.text import read_expression
from wcmdp_grammar import Source, Span, tree


class Definition(NamedTuple):
    """The text after `-D NAME=`: an expression for a param, or a path for a table."""

    text: str


class Overrides(NamedTuple):
    expressions: dict[str, tree.Expression]
    values: dict[str, Any]
    paths: dict[str, Path]


def sort_overrides(given: Mapping[str, Any], statements: Sequence[tree.Statement]) -> Overrides:
    params = {param.name.text: param for param in tree.of_kind(statements, tree.Param)}
    tables = [table.name.text for table in tree.of_kind(statements, tree.Table)]
    overrides = Overrides({}, {}, {})
    for name, value in given.items():
        if name in tables:
            overrides.paths[name] = _path(name, value)
        elif name not in params:
            notes = [f"its params are {listing(list(params), 30)}" if params else "it has no params"]
            notes += [f"its tables are {listing(tables)}"] * bool(tables)
            raise Error(
                f"the model has no param '{name}'", *notes, *did_you_mean(str(name), [*params, *tables])
            )
        elif isinstance(value, Definition):
            overrides.expressions[name] = _expression(params[name], value.text, list(params))
        else:
            overrides.values[name] = value
    return overrides


def _path(name: str, value: Any) -> Path:
    if isinstance(value, Definition):
        return Path(value.text.strip('"'))
    if not isinstance(value, str | os.PathLike):
        raise Error(f"the table '{name}' needs the path of a file, not a {type(value).__name__}")
    return Path(value)


def _expression(param: tree.Param, text: str, params: Sequence[str]) -> tree.Expression:
    source = Source(f"-D {param.name.text}", text)
    is_text = isinstance(param.value, tree.Constant) and isinstance(param.value.value, str)
    if is_text and '"' not in text and text not in params:
        # The shell has taken the quotes away.
        return tree.Constant(Span(source, 0, len(source.text)), text)
    return read_expression(source)
