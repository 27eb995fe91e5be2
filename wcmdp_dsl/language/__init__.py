"""The `.wc` language: from text to a `Model`."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from wcmdp_dsl.errors import Error, Problem
from wcmdp_dsl.language.elaborate import elaborate
from wcmdp_dsl.language.findings import Findings
from wcmdp_dsl.language.overrides import Definition
from wcmdp_dsl.language.text import read_source
from wcmdp_dsl.model import Model
from wcmdp_grammar import Source

__all__ = ["Definition", "load", "parse"]


def load(path: str | PathLike[str], params: Mapping[str, Any] | None = None, strict: bool = False) -> Model:
    """Read a model file. An `Error` carries every independent fault; warnings are in `Model.warnings`.

    `params` replace the values of params, and the paths of tables. With `strict`, probabilities that miss 1
    are refused, however narrowly.
    """
    path, findings = Path(path), Findings(strict)
    warnings: list[Problem] = []
    source = read_source(path, warnings)
    findings.add(*warnings)
    return elaborate(source, path.stem, path.parent, params or {}, findings)


def parse(
    text: str,
    params: Mapping[str, Any] | None = None,
    strict: bool = False,
    name: str = "model",
    directory: str | PathLike[str] | None = None,
) -> Model:
    """As `load`, for text. Its data files are in `directory`, by default the working directory."""
    if not isinstance(text, str):
        raise Error(f"a model's text must be a str, not {type(text).__name__}", "to read a file, use load")
    return elaborate(Source(f"{name}.wc", text), name, Path(directory or ""), params or {}, Findings(strict))
