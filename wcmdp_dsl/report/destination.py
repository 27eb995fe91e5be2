"""Checks where a page or a plot is to go, before the runs that it takes are spent."""

import os
from pathlib import Path

from wcmdp_dsl.errors import Error


def checked_form(path: Path, forms: tuple[str, ...]) -> str:
    """The one of `forms` that `path` ends in. Insisting on one also keeps a slip from replacing a model."""
    form = path.suffix.lower().removeprefix(".")
    if form not in forms:
        endings = " or ".join(f".{form}" for form in forms)
        raise Error(f"cannot write {path}: its name must end in {endings}")
    # Path.is_dir raises where it cannot look.
    if not os.path.isdir(path.parent):  # noqa: PTH112
        raise Error(f"cannot write {path}: there is no directory {path.parent}")
    if os.path.isdir(path):  # noqa: PTH112
        raise Error(f"cannot write {path}: it is a directory")
    return form
