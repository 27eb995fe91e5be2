"""Named arrays in NumPy's npz format: always the same bytes, and never a pickle."""

import hashlib
import math
from collections.abc import Mapping
from typing import IO, Any
from zipfile import ZIP_STORED, ZipFile, ZipInfo

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from wcmdp_dsl.progress import stage
from wcmdp_dsl.runtime.storage.documents import Damage, expect

Arrays = dict[str, NDArray[Any]]


def write_arrays(file: IO[bytes], arrays: Mapping[str, NDArray[Any]]) -> None:
    size = sum(np.asarray(array).nbytes for array in arrays.values())
    with ZipFile(file, "w") as archive, stage("Writing the tables", size) as advance:
        for name, array in arrays.items():
            entry = ZipInfo(f"{name}.npy")  # Dated 1980, and not now.
            entry.create_system = 3
            with archive.open(entry, "w", force_zip64=True) as member:
                npy.write_array(member, np.asarray(array, order="C"), allow_pickle=False)
            advance(np.asarray(array).nbytes)


def read_arrays(file: IO[bytes]) -> Arrays:
    size = file.seek(0, 2)
    try:
        with ZipFile(file) as archive, stage("Reading the tables", size) as advance:
            arrays = {}
            for entry in archive.infolist():
                expect(entry.compress_type == ZIP_STORED and entry.file_size <= size, "it has been repacked")
                with archive.open(entry) as member:
                    arrays[entry.filename.removesuffix(".npy")] = _read_array(member, entry)
                advance(entry.file_size)
            return arrays
    except (Damage, MemoryError):
        raise
    except Exception as fault:  # The readers of zip and npy headers raise errors of a dozen kinds.
        raise Damage(f"it is cut short, or is not an archive of arrays ({fault})") from None


def digest(file: IO[bytes]) -> str:
    """SHA-256 of the whole file."""
    running, size = hashlib.sha256(), file.seek(0, 2)
    file.seek(0)
    with stage("Checking the tables", size) as advance:
        while block := file.read(1 << 20):
            running.update(block)
            advance(len(block))
    return running.hexdigest()


def _read_array(member: IO[bytes], entry: ZipInfo) -> NDArray[Any]:
    """The header is checked first, because NumPy would allocate whatever size it claims."""
    expect(npy.read_magic(member) == (1, 0), f"{entry.filename} has an unknown header")
    shape, _, dtype = npy.read_array_header_1_0(member)
    expect(dtype.kind in "biufU" and dtype.itemsize, f"{entry.filename} holds neither numbers nor text")
    size = math.prod(shape) * dtype.itemsize
    expect(size == entry.file_size - member.tell(), f"{entry.filename} does not have the size that it states")
    member.seek(0)
    array = npy.read_array(member, allow_pickle=False).astype(dtype.newbyteorder("="), order="C", copy=False)
    if dtype.kind == "U":
        expect(array.ravel().view(np.uint32).max(initial=0) <= 0x10FFFF, f"{entry.filename} is not Unicode")
    return array
