"""Reads model text, and turns syntax errors into the project's own."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from wcmdp_dsl import limits
from wcmdp_dsl.errors import Error, Problem
from wcmdp_dsl.language.findings import place
from wcmdp_dsl.tables import decode
from wcmdp_dsl.tables.disk import read_bytes
from wcmdp_grammar import ParseError, Source, TooDeep, parse_expression, parse_model, tree

_Parsed = TypeVar("_Parsed")
_USE_FILES = 'keep large grids of numbers in files, and read them with matrix("…") or array("…")'


def read_source(path: Path, warnings: list[Problem]) -> Source:
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx"):
        hint = f'a model is a .wc file, which can read it: table NAME = "{path.name}" key COLUMN'
        raise Error(f"{path} is a table, not a model", hint)
    if path.is_file():
        limits.MODEL_BYTES.check(path.stat().st_size, f"{path} has", _USE_FILES)
    data = read_bytes(path)
    if data.startswith((b"{\\rtf", b"PK\x03\x04")):
        raise Error(f"{path} is not plain text: a word processor may have saved it", "save it as plain text")
    return Source(str(path), decode(data, str(path), warnings))


def read_statements(source: Source) -> tuple[tree.Statement, ...]:
    statements = _parsed(parse_model, source)
    if not statements:
        raise Error(f"{source.name} has no statements", "to start from an example, run: rmabc examples taxi")
    return statements


def read_expression(source: Source) -> tree.Expression:
    return _parsed(parse_expression, source)


def _parsed(parse: Callable[[Source, float], _Parsed], source: Source) -> _Parsed:
    limits.MODEL_BYTES.check(len(source.text), f"{source.name} has", _USE_FILES)
    deepest = limits.NESTING.value
    try:
        return parse(source, deepest)
    except ParseError as error:
        problems = [Problem(message, place(span), notes) for span, message, notes in error.mistakes]
        raise Error.of(problems) from None
    except TooDeep as error:
        subject = "this expression has at least"
        raise limits.NESTING.refusal(deepest + 1, subject, place=place(error.span)) from None
