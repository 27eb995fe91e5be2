"""Damaged files must end in a decision or an `Error`: `python -m tests.controller.fuzz --seconds 600`."""

import json
import shutil

import numpy as np

from tests.controller.forging import forge_controller, forge_memory, sealed
from tests.controller.make_samples import SAMPLES
from tests.support.fuzzing import main, mutate
from wcmdp_dsl.runtime.command import act_on_files
from wcmdp_dsl.runtime.storage.archives import digest

VALUES = [None, True, 0, 1, 2, -1, 0.5, 10**9, 10**30, 10**400, float("nan"), float("inf")]
VALUES += ["", "x", "\ud800", [], {}, [[1]]]
VALUES += ["total", "discounted", "lp_update", "whittle", "ftva", "exact", "highs", "auto"]
NUMBERS = [0, 1, 2, -1, 7, 10**6, 10**14, 2**62, 0.5, 1e-300, 1e300, np.nan, np.inf, -np.inf]


def change_document(document, chance):
    def places(node):
        for key in list(node) if isinstance(node, dict) else range(len(node)):
            yield node, key
            yield from places(node[key]) if isinstance(node[key], dict | list) else ()

    node, key = chance.choice(list(places(document)))
    if chance.random() < 0.15:
        del node[key]
    elif isinstance(node, list) and chance.random() < 0.3:
        node.append(node[key])
    else:
        node[key] = chance.choice(VALUES)


def with_entry(array, chance):
    array = array.copy()
    if array.size:
        array.flat[chance.randrange(array.size)] = np.array(chance.choice(NUMBERS)).astype(array.dtype)
    return array


def change_array(arrays, chance):
    name = chance.choice(sorted(arrays))
    array = np.atleast_1d(arrays.pop(name))
    axis = chance.randrange(array.ndim)
    changes = [
        *[lambda: with_entry(array, chance)] * 6,
        lambda: np.flip(array, axis),
        lambda: array.repeat(chance.choice([0, 2]), axis),
        lambda: np.split(array, [1], axis)[chance.randrange(2)],
        lambda: array.T,
        lambda: array[None],
        lambda: np.zeros(array.shape).astype(chance.choice(["f8", "f2", ">f8", "i1", "u8", "?", "U1"])),
        lambda: chance.choice([array, *arrays.values()]),
    ]
    if chance.random() < 0.95:
        with np.errstate(all="ignore"):
            arrays[name] = chance.choice(changes)()


def case(chance, folder):
    def change(document, arrays):
        if arrays and chance.random() < 0.6:
            change_array(arrays, chance)
        else:
            change_document(document, chance)

    shutil.copytree(chance.choice(sorted(SAMPLES.glob("*/*/"))), folder, dirs_exist_ok=True)
    memory, description, tables = folder / "memory.npz", folder / "controller.json", folder / "tables.npz"
    kind = chance.random()
    if kind < 0.1:
        path = chance.choice([memory, description, tables])
        path.write_bytes(mutate(path.read_bytes(), chance))
    elif kind < 0.35:
        forge_memory(memory, change)
    else:
        if kind < 0.45:
            tables.write_bytes(mutate(tables.read_bytes(), chance))
            with tables.open("rb") as file:
                description.write_bytes(
                    sealed(json.loads(description.read_bytes()) | {"tables_sha256": digest(file)})
                )
        else:
            forge_controller(folder, change)
        checksum = json.loads(description.read_bytes())["checksum"]
        forge_memory(memory, lambda document, _: document.update(controller=checksum))
    options = {"time": 1, "seed": 0, "raw": False, "explain": chance.random() < 0.5}
    act_on_files(folder, folder / "states.csv", output=folder / "actions.csv", memory=memory, **options)


if __name__ == "__main__":
    main(case)
