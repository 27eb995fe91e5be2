"""Makes the params that have a value for each key, from the text or from a caller's dictionary."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wcmdp_dsl import model
from wcmdp_dsl.errors import Error
from wcmdp_dsl.language.expressions import evaluate
from wcmdp_dsl.language.findings import fault, quoted
from wcmdp_dsl.language.frame import Frame
from wcmdp_dsl.language.python_values import from_python
from wcmdp_dsl.language.values import Lists
from wcmdp_dsl.language.world import Keyed, World
from wcmdp_grammar import tree


def keyed_from_text(node: tree.Outcomes, world: World) -> Keyed:
    keys: dict[model.Value, None] = {}
    for written in node.values:
        if (key := _key(written)) in keys:
            raise fault(written, f"the key {quoted(written)} is given twice")
        keys[key] = None
    entries = evaluate(tree.Listed(node.span, node.probabilities, braces=False), Frame(world))
    assert isinstance(entries, Lists)
    return Keyed(world.vocabulary.scalars(list(keys)), entries.map(lambda array: array.reshape(())))


def keyed_from_python(given: Mapping[Any, Any], name: str, world: World) -> Keyed:
    if not given:
        raise Error(f"the value of '{name}' has no keys")
    keys = [key.item() if isinstance(key, np.generic) else key for key in given]
    for key in keys:
        if not isinstance(key, str) and not (isinstance(key, int | float) and abs(key) <= 1e300):
            raise Error(f"a key of '{name}' is neither text nor a finite number")
    entries = from_python(list(given.values()), name, world)
    assert isinstance(entries, Lists)
    return Keyed(world.vocabulary.scalars(keys), entries)


def _key(node: tree.Expression) -> model.Value:
    """A bare name is a label, whatever else has that name."""
    match node:
        case tree.Name():
            return node.text
        case tree.Constant(value=str(text)):
            return text
        case tree.Constant(value=number) if np.isfinite(number):
            return float(number)
        case tree.Unary(operator="-", operand=tree.Constant(value=float(size))) if np.isfinite(size):
            return -size
    raise fault(
        node, "a param's key must be a label or a plain number", f'for a label, write "{quoted(node)}"'
    )
