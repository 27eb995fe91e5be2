"""Writing files whole or not at all."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path

from wcmdp_dsl.errors import Error
from wcmdp_dsl.tables.disk import reason


def write_file(path: str | PathLike[str], data: bytes) -> None:
    """Replace the file at `path`. A full disk, Ctrl-C or a kill leaves the old one as it was."""
    with staged_file(path, data):
        pass


@contextmanager
def staged_file(path: str | PathLike[str], data: bytes) -> Iterator[None]:
    """Write `data` beside `path` now, and move it into place if the block succeeds."""
    with writing(path):
        # A link stays a link, and a device or a pipe (/dev/stdout) cannot be replaced at all.
        special = Path(path).exists() and not Path(path).is_file()
        target = Path(os.path.realpath(path))
    if special:
        yield
        with writing(path):
            Path(path).write_bytes(data)
        return
    draft = draft_beside(target)
    try:
        with writing(path):
            _write_draft(draft, target, data)
        yield
        with writing(path):
            draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()


def draft_beside(target: Path) -> Path:
    """An unused hidden name on the same file system, so that a rename can put it in place."""
    return target.parent / f".{target.name[:40]}.{os.urandom(6).hex()}.tmp"


@contextmanager
def writing(path: str | PathLike[str]) -> Iterator[None]:
    """Turn the system's refusals into an `Error` about `path`."""
    try:
        yield
    except BrokenPipeError:
        raise
    except FileNotFoundError:
        raise Error(f"cannot write {path}: there is no directory {Path(path).parent}") from None
    except (OSError, ValueError) as fault:
        raise Error(f"cannot write {path}: {reason(fault)}") from None


def _write_draft(draft: Path, target: Path, data: bytes) -> None:
    with draft.open("xb") as file:
        if target.exists():
            if not os.access(target, os.W_OK):
                raise PermissionError("it is read-only")
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
