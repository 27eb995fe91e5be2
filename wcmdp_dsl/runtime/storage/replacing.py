"""Replacing a controller's directory whole or not at all, and keeping the user's own files in it."""

import ctypes
import os
import shutil
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

from wcmdp_dsl.errors import Error
from wcmdp_dsl.runtime.storage import layout
from wcmdp_dsl.runtime.storage.bundle import PROGRAM_MARK
from wcmdp_dsl.runtime.storage.layout import CONTROLLER
from wcmdp_dsl.tables.atomic import draft_beside, writing

# AT_FDCWD, and both Linux's RENAME_EXCHANGE and macOS's RENAME_SWAP.
_CURRENT_DIRECTORY, _EXCHANGE = -100, 2
_FLUSHES_AT_ONCE = 16


@contextmanager
def replacing(directory: Path) -> Iterator[Path]:
    """Give an empty draft to fill, and put it in the place of `directory` if the block succeeds."""
    with writing(directory):
        check_replaceable(directory)
        target = Path(os.path.realpath(directory))
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = draft_beside(target)
        try:
            draft.mkdir()
            yield draft
            _flush(draft)
            if target.exists():
                _keep_users_files(target, draft)
                shutil.copymode(target, draft)
                _swap(draft, target)
            else:
                draft.rename(target)
        finally:
            shutil.rmtree(draft, ignore_errors=True)


def check_replaceable(directory: Path) -> None:
    """Refuse a place that holds anything but a controller. Worth calling before a long compilation."""
    with writing(directory):
        if not directory.exists():
            return
        if not directory.is_dir() or (any(directory.iterdir()) and not _is_controller(directory)):
            raise Error(
                f"{directory} exists and is not a controller, so it is left as it is",
                "choose another directory with -o, or move this one away",
            )
        if Path.cwd().is_relative_to(directory.resolve()):
            raise Error(
                f"cannot replace {directory} while working inside it",
                "run the command from outside, or choose another directory with -o",
            )


def _is_controller(directory: Path) -> bool:
    """A damaged controller counts, since compiling again is its repair."""

    def starts_with(name: str, mark: str) -> bool:
        with suppress(OSError), (directory / name).open("rb") as file:
            return mark.encode() in file.read(200)
        return False

    described = starts_with(layout.DESCRIPTION, f'"{CONTROLLER.kind}"')
    # A description that was copied into the user's own project does not make its README ours to replace.
    has_runtime = (directory / layout.PACKAGES[0]).is_dir()
    has_others = any(
        (directory / name).exists() for name in (layout.PROGRAM, layout.README, layout.REQUIREMENTS)
    )
    return starts_with(layout.PROGRAM, PROGRAM_MARK) or (described and (has_runtime or not has_others))


def _keep_users_files(old: Path, new: Path, in_package: bool = False) -> None:
    """Link all that we did not write into the draft, so that it is in place at every moment."""
    for entry in old.iterdir():
        twin = new / entry.name
        is_folder = entry.is_dir() and not entry.is_symlink()
        ours = entry.name == "__pycache__" or (in_package and entry.suffix == ".py")
        if ours or (twin.exists() and not (is_folder and twin.is_dir())):
            continue
        if not is_folder:
            _link(entry, twin)
        elif in_package or entry.name in layout.PACKAGES:
            twin.mkdir(exist_ok=True)
            _keep_users_files(entry, twin, in_package=True)
            with suppress(OSError):  # It stays unless it is empty: a package that the runtime no longer has.
                twin.rmdir()
        else:
            shutil.copytree(entry, twin, symlinks=True, copy_function=_link)


def _link(source: str | Path, twin: str | Path) -> None:
    try:
        os.link(source, twin, follow_symlinks=False)
    except (OSError, NotImplementedError):
        shutil.copy2(source, twin, follow_symlinks=False)


def _flush(draft: Path) -> None:
    """A disk may report that it is full only now. It serves many requests at once as quickly as one."""

    def flush(path: Path) -> None:
        with path.open("rb+") as file:
            os.fsync(file.fileno())

    with ThreadPoolExecutor(_FLUSHES_AT_ONCE) as threads:
        list(threads.map(flush, filter(Path.is_file, draft.rglob("*"))))


def _swap(draft: Path, target: Path) -> None:
    """Leave the new directory at `target`, and the old one at `draft`."""
    if _exchange(os.fsencode(draft), os.fsencode(target)):
        return
    # Between these two renames a kill leaves the old directory whole, under this name.
    aside = draft.with_suffix(".old")
    try:
        target.rename(aside)
        draft.rename(target)
    finally:
        if aside.exists():
            aside.rename(draft if target.exists() else target)


def _exchange(one: bytes, other: bytes) -> bool:
    """Swap two paths in one step, where the system and its file system can."""
    with suppress(AttributeError, OSError):
        if sys.platform == "linux":
            rename = ctypes.CDLL(None).renameat2
            return rename(_CURRENT_DIRECTORY, one, _CURRENT_DIRECTORY, other, _EXCHANGE) == 0
        if sys.platform == "darwin":
            return ctypes.CDLL(None).renamex_np(one, other, _EXCHANGE) == 0
    return False
