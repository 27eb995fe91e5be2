"""JSON documents that say what they are, and carry a format version and a checksum."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple
from zipfile import BadZipFile

from wcmdp_dsl.errors import Error
from wcmdp_dsl.tables.disk import reason
from wcmdp_dsl.version import __version__

Document = dict[str, Any]


class Damage(ValueError):
    """What is wrong with a stored file, as a clause."""


class Format(NamedTuple):
    kind: str
    version: int
    repair: str

    def sealed(self, content: Document) -> Document:
        heading = {"kind": self.kind, "format_version": self.version, "written_by": f"rmabc {__version__}"}
        document = json.loads(json.dumps(heading | content, default=lambda scalar: scalar.item()))
        return document | {"checksum": checksum(document)}

    def opened(self, data: bytes, path: Path) -> Document:
        """The document in `data`, if it is whole and of this format."""
        try:
            document = json.loads(data)
        except (ValueError, RecursionError):
            raise Damage("it is cut short, or is not JSON") from None
        expect(isinstance(document, dict) and document.get("kind") == self.kind, f"it is no {self.kind}")
        version = field(document, "format_version", int)
        if version > self.version:
            raise Error(
                f"{path} was written by a newer rmabc: it has format version {version}, "
                f"and rmabc {__version__} reads up to {self.version}",
                f"upgrade rmabc, or {self.repair}",
            )
        expect(
            document.get("checksum") == checksum(document), "it has been edited: its checksum does not match"
        )
        return document

    @contextmanager
    def reading(self, path: Path) -> Iterator[None]:
        """Turn whatever a damaged file can cause into an `Error` that names it."""
        try:
            yield
        except FileNotFoundError:
            raise Error(f"{path} is missing", self.repair) from None
        except OSError as fault:
            raise Error(f"cannot read {path}: {reason(fault)}") from None
        except (ValueError, OverflowError, RecursionError, BadZipFile) as fault:
            raise Error(f"{path} is damaged: {reason(fault)}", self.repair) from None


def checksum(document: Document) -> str:
    """SHA-256 of the content, so that a change of line endings or indentation does no harm."""
    content = {key: value for key, value in document.items() if key != "checksum"}
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


def expect(holds: Any, otherwise: str) -> None:
    if not holds:
        raise Damage(otherwise)


def field(document: Any, key: str, *kinds: type | None) -> Any:
    """The value at `key`, which must be of one of `kinds`."""
    expect(isinstance(document, dict) and key in document, f"'{key}' is missing")
    value = document[key]
    expect((None if value is None else type(value)) in kinds, f"'{key}' has a value of the wrong kind")
    return value


def items(document: Any, key: str, *kinds: type) -> list[Any]:
    """The list at `key`, whose entries must be of `kinds`."""
    values = field(document, key, list)
    expect(set(map(type, values)) <= set(kinds), f"'{key}' has an entry of the wrong kind")
    return values


def encode(document: Document) -> bytes:
    # A lone surrogate, as in a model named after an undecodable file, becomes its JSON escape.
    return f"{_laid_out(document, '')}\n".encode(errors="backslashreplace")


def _laid_out(value: Any, indent: str) -> str:
    """Indented JSON, with each list of plain values, and each short object of them, on one line."""
    members = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    if not any(isinstance(member, dict | list) for member in members):
        line = json.dumps(value, ensure_ascii=False)
        if len(line) <= 80 or not isinstance(value, dict):
            return line
    inner = indent + "  "
    lines = [_laid_out(member, inner) for member in members]
    if isinstance(value, dict):
        lines = [
            f"{json.dumps(key, ensure_ascii=False)}: {line}" for key, line in zip(value, lines, strict=True)
        ]
    opening, closing = "{}" if isinstance(value, dict) else "[]"
    return f"{opening}\n{inner}" + f",\n{inner}".join(lines) + f"\n{indent}{closing}"
