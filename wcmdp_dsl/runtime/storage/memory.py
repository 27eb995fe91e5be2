"""The memory file: an npz archive, whose array `memory.json` holds the bytes of a sealed document."""

from __future__ import annotations

import hashlib
import io
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wcmdp_dsl.errors import Error
from wcmdp_dsl.model import StrArray
from wcmdp_dsl.runtime.storage.archives import Arrays, read_arrays, write_arrays
from wcmdp_dsl.runtime.storage.documents import Damage, Format, encode, expect, field
from wcmdp_dsl.tables.disk import read_bytes

MEMORY = Format("rmabc memory", 1, "start afresh with a new memory file")

_DOCUMENT, _IDS, _POLICY = "memory.json", "ids", "policy/"
_DIGITS = 64
# The archive's last bytes are the length of its comment, which is the SHA-256 of all that comes before it.
_COMMENT_LENGTH = _DIGITS.to_bytes(2, "little")


class Memory(NamedTuple):
    arrays: Arrays
    """The policy's own."""
    random: np.random.Generator
    ids: StrArray | None
    """(arm,) Who the arms were, if the policy remembers something of each."""


def encode_memory(memory: Memory, controller: str) -> bytes:
    """The file's bytes. `controller` is the checksum of the controller that it belongs to."""
    document = MEMORY.sealed({"controller": controller, "random": memory.random.bit_generator.state})
    arrays: Arrays = {_DOCUMENT: np.frombuffer(encode(document), dtype=np.uint8)}
    arrays |= {} if memory.ids is None else {_IDS: memory.ids}
    return packed(arrays | {_POLICY + name: array for name, array in memory.arrays.items()})


def packed(arrays: Arrays) -> bytes:
    file = io.BytesIO()
    write_arrays(file, arrays)
    data = file.getvalue()[: -len(_COMMENT_LENGTH)] + _COMMENT_LENGTH
    return data + _digest(data)


def read_memory(path: Path, controller: str) -> Memory:
    data = read_bytes(path)
    with MEMORY.reading(path):
        expect(data, "it is empty")
        expect(data.startswith(b"PK"), f"it is no {MEMORY.kind}")
        expect(
            data[-_DIGITS:] == _digest(data[:-_DIGITS]),
            "it is cut short or altered: its checksum does not match",
        )
        arrays = read_arrays(io.BytesIO(data))
        expect(_DOCUMENT in arrays, f"it is no {MEMORY.kind}")
        document = MEMORY.opened(arrays[_DOCUMENT].tobytes(), path)
        if field(document, "controller", str) != controller:
            raise Error(
                f"{path} is the memory of another controller, or of this one before it was changed",
                MEMORY.repair,
            )
        ids = arrays.get(_IDS)
        expect(ids is None or (ids.dtype.kind == "U" and ids.ndim == 1), "its ids are not a list of text")
        own = {
            name.removeprefix(_POLICY): array for name, array in arrays.items() if name.startswith(_POLICY)
        }
        return Memory(own, _resumed(field(document, "random", dict)), ids)


def _digest(data: bytes) -> bytes:
    return hashlib.sha256(data).hexdigest().encode()


def _resumed(state: Any) -> np.random.Generator:
    generator = np.random.PCG64(0)
    try:
        generator.state = state
        # With an even increment the stream may stand still, and a draw that rejects would then never end.
        expect(state["state"]["inc"] % 2, "its random stream cannot advance")
    except (KeyError, TypeError, IndexError):
        raise Damage("its random stream cannot be resumed") from None
    return np.random.Generator(generator)
