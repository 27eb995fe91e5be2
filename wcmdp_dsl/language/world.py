"""What outlasts one expression: the constants and files of a model, and the values of its shorthands."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wcmdp_dsl.language.findings import Findings
from wcmdp_dsl.language.values import Lists, Scalars, Value
from wcmdp_dsl.language.vocabulary import Vocabulary
from wcmdp_dsl.model import BoolArray
from wcmdp_grammar import Source, tree


class Keyed(NamedTuple):
    """A param that is written `{key: value, …}`."""

    keys: Scalars
    """(entry,)"""
    entries: Lists


@dataclass
class World:
    """What all of one model's expressions share."""

    findings: Findings
    directories: dict[Source, Path]
    """Where each text's data files are, if not in the working directory."""
    labels: set[tree.Name] = field(default_factory=set)
    """The bare names that are labels."""
    vocabulary: Vocabulary = field(default_factory=Vocabulary)
    constants: dict[str, Value] = field(default_factory=dict)
    """The params and tables that have a value, then `t` and `N`."""
    keyed: dict[str, Keyed] = field(default_factory=dict)
    """The params with keys, which are not among the constants."""
    files: dict[tuple[str, Path], Value] = field(default_factory=dict)
    """What `matrix` and `array` have read."""


@dataclass
class Shorthand:
    """A `let`, with its value in the cases where it has been needed so far."""

    expression: tree.Expression
    rank: int
    shown: tuple[str, ...]
    value: Value | None = None
    known: BoolArray = field(default_factory=lambda: np.array(False))
