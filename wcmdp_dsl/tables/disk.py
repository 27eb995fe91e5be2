"""Reading a file's bytes, and saying in words why the system refused."""

from pathlib import Path

from wcmdp_dsl.errors import Error, did_you_mean
from wcmdp_dsl.limits import DATA_BYTES


def read_bytes(path: Path) -> bytes:
    try:
        DATA_BYTES.check(path.stat().st_size, f"{path} has")
        with path.open("rb") as file:
            # A pipe or a device has no size to check in advance.
            data = file.read() if path.is_file() else file.read(DATA_BYTES.value + 1)
    except FileNotFoundError:
        raise Error(f"there is no file {path}", *did_you_mean(path.name, _neighbours(path))) from None
    except (OSError, ValueError) as fault:
        raise Error(f"cannot read {path}: {reason(fault)}") from None
    DATA_BYTES.check(len(data), f"{path} has at least")
    return data


def reason(fault: Exception) -> str:
    """What the system says went wrong, as in "permission denied"."""
    text = getattr(fault, "strerror", None) or str(fault) or type(fault).__name__
    return text[0].lower() + text[1:]


def _neighbours(path: Path) -> list[str]:
    try:
        return [entry.name for entry in path.parent.iterdir()]
    except OSError:
        return []
