"""What each name in scope stands for."""

from collections import ChainMap
from dataclasses import dataclass, field
from typing import Literal

from wcmdp_grammar import tree

Kind = Literal[
    "param",
    "table",
    "label",
    "state variable",
    "loop variable",
    "let",
    "draw",
    "step",
    "arm count",
    "unknown",
]
"""`t` is the step and `N` the arm count. An unknown name is one that has been reported already."""

Reads = dict[Kind, tuple[tree.Name, str]]
"""For each kind of name that an expression reads: where, and the name itself, which a `let` may hide."""


@dataclass
class Symbol:
    kind: Kind
    declared: tree.Name | None = None
    reads: Reads = field(default_factory=dict)
    depth: int = 0
    """How deeply a `let` nests."""
    table: str | None = None
    """The table whose rows a loop variable takes."""
    has_keys: bool = False
    """Whether a param is written `{key: value, …}`."""
    used: bool = False


Scope = ChainMap[str, Symbol]


def bare_labels(values: tree.Expression) -> list[tree.Name]:
    """The labels that the list after `in` declares."""
    items = values.items if isinstance(values, tree.Listed) and values.braces else ()
    return [item for item in items if isinstance(item, tree.Name) and item.text not in ("N", "t")]
