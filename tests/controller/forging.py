"""Stored files whose checksums are right and whose content need not be."""

import io
import json

import numpy as np

from wcmdp_dsl.runtime.storage import archives, documents, memory


def sealed(document):
    return json.dumps(document | {"checksum": documents.checksum(document)}).encode()


def forge_controller(directory, change):
    """`change` takes the document and the arrays, and alters them in place."""
    document = json.loads((directory / "controller.json").read_bytes())
    with np.load(directory / "tables.npz") as stored:
        arrays = dict(stored)
    change(document, arrays)
    tables = io.BytesIO()
    np.savez(tables, **arrays)
    (directory / "tables.npz").write_bytes(tables.getvalue())
    (directory / "controller.json").write_bytes(sealed(document | {"tables_sha256": archives.digest(tables)}))


def forge_memory(path, change):
    with np.load(path) as stored:
        arrays = dict(stored)
    document = json.loads(arrays.pop("memory.json").tobytes())
    change(document, arrays)
    path.write_bytes(memory.packed(arrays | {"memory.json": np.frombuffer(sealed(document), np.uint8)}))
