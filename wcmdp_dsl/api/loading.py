"""Models from text."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wcmdp_dsl import language
from wcmdp_dsl.api.examples import example_names, example_path
from wcmdp_dsl.errors import Error, did_you_mean, emit
from wcmdp_dsl.model import Model


def load(
    path: str | os.PathLike[str], params: Mapping[str, Any] | None = None, strict: bool = False
) -> Model:
    """Read a `.wc` file, or the bundled example of that name if there is no such file.

    `params` replaces params, and tables' files, by name. `strict` refuses probabilities that need rescaling.
    """
    return _with_warnings(language.load(_model_path(path), _checked(params), strict))


def parse(text: str, params: Mapping[str, Any] | None = None, strict: bool = False) -> Model:
    """As `load`, from the model's text. Its data files are relative to the working directory."""
    return _with_warnings(language.parse(text, _checked(params), strict))


def _model_path(path: str | os.PathLike[str]) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise Error(f"expected the path of a model file, not {type(path).__name__}")
    name = os.fspath(path)
    if os.path.isfile(name):  # noqa: PTH113 - Path.is_file raises where it cannot look.
        return Path(name)
    if name.removesuffix(".wc") in example_names():
        return example_path(name)
    if os.path.isfile(Path(name, "controller.json")):  # noqa: PTH113
        raise Error(
            f"{name} is a controller, and a model is needed", "pass the .wc file it was compiled from"
        )
    if os.path.lexists(name):
        return Path(name)
    beside = (
        [str(file) for file in Path(name).parent.glob("*.wc")] if "\0" not in name and len(name) < 250 else []
    )
    hints = did_you_mean(name, [*beside, *example_names()]) or ("'rmabc examples' lists the bundled models",)
    raise Error(f"there is no model file or example '{name}'", *hints)


def _checked(params: Mapping[str, Any] | None) -> Mapping[str, Any] | None:
    if params is not None and not isinstance(params, Mapping):
        raise Error(f"params must be a dictionary, not {type(params).__name__}", 'as in {"fleet": 500}')
    return params


def _with_warnings(model: Model) -> Model:
    for problem in model.warnings:
        emit(problem)
    return model
