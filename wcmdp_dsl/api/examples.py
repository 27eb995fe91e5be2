"""The bundled example models."""

import re
from itertools import takewhile
from pathlib import Path

from wcmdp_dsl.errors import Error, did_you_mean
from wcmdp_dsl.tables.atomic import write_file

_PACKAGE = Path(__file__).parents[1]
# A wheel carries the gallery inside the package. A checkout has it alongside.
GALLERY = (
    _PACKAGE / "bundled_models" if (_PACKAGE / "bundled_models").is_dir() else _PACKAGE.parent / "models"
)

_FILE_NAME = re.compile(r"\w+\.(?:csv|npy|py)\b")


def example_names() -> list[str]:
    return sorted(path.stem for path in GALLERY.glob("*.wc"))


def example_path(name: str) -> Path:
    names, stem = example_names(), name.removesuffix(".wc")
    if stem not in names:
        raise Error(
            f"there is no example '{name}'",
            f"the examples are {', '.join(names)}",
            *did_you_mean(stem, names),
        )
    return GALLERY / f"{stem}.wc"


def example_summary(name: str) -> str:
    """The first sentence of the comment that opens the model."""
    lines = takewhile(lambda line: line.startswith("#"), example_path(name).read_text("utf-8").splitlines())
    return re.split(r"(?<=[.?])\s", " ".join(line.lstrip("# ") for line in lines))[0]


def copy_example(name: str, directory: Path) -> list[Path]:
    """Copy the model and each file that its text names. A file that the user has changed is kept."""
    model = example_path(name)
    named = (GALLERY / file for file in dict.fromkeys(_FILE_NAME.findall(model.read_text("utf-8"))))
    copies = {directory / source.name: source.read_bytes() for source in (model, *named) if source.is_file()}
    for copy, data in copies.items():
        if copy.exists() and (not copy.is_file() or copy.read_bytes() != data):
            raise Error(
                f"{copy} exists and differs from the example's, so nothing was copied",
                "move it away, or work in another directory",
            )
    for copy, data in copies.items():
        write_file(copy, data)
    return list(copies)
