"""Reads model text, and turns syntax errors into the project's own."""

from pathlib import Path

from wcmdp_dsl import limits
from wcmdp_dsl.errors import Error, Problem
from wcmdp_dsl.language.findings import place
from wcmdp_dsl.tables import decode
from wcmdp_dsl.tables.sources import read_bytes
from wcmdp_grammar import ParseError, Source, parse_expression, parse_model, tree


def read_source(path: Path, warnings: list[Problem]) -> Source:
    if path.is_file():
        limits.MODEL_BYTES.check(path.stat().st_size, f"{path} has")
    data = read_bytes(path)
    return Source(str(path), decode(data, str(path), warnings))


def read_statements(source: Source) -> tuple[tree.Statement, ...]:
    hint = 'keep large grids of numbers in files, and read them with matrix("…") or array("…")'
    limits.MODEL_BYTES.check(len(source.text), f"{source.name} has", hint)
    try:
        statements = parse_model(source)
    except ParseError as error:
        raise _converted(error) from None
    if not statements:
        raise Error(f"{source.name} has no statements", "to start from an example, run: rmabc examples taxi")
    return statements


def read_expression(source: Source) -> tree.Expression:
    limits.MODEL_BYTES.check(len(source.text), f"{source.name} has")
    try:
        return parse_expression(source)
    except ParseError as error:
        raise _converted(error) from None


def _converted(error: ParseError) -> Error:
    return Error.of([Problem(message, place(span), notes) for span, message, notes in error.mistakes])
