"""Warns of a comparison between a state variable and a label that it never has."""

import numpy as np

from wcmdp_dsl.errors import listing
from wcmdp_dsl.language.cases import Case
from wcmdp_dsl.language.frame import Frame
from wcmdp_dsl.language.kinds import nearest_label
from wcmdp_dsl.language.operators import Operand
from wcmdp_dsl.language.values import NO_TEXT, Lists, Scalars
from wcmdp_grammar import tree


def warn_of_impossible_label(left: Operand, right: Operand, frame: Frame) -> None:
    for variable, (other, node) in ((left.node, right), (right.node, left)):
        possible = frame.context.variables.get(variable.text) if isinstance(variable, tree.Name) else None
        written = other.pool if isinstance(other, Lists) and isinstance(node, tree.Listed) else other
        is_literal = isinstance(node, tree.Constant | tree.Name | tree.Listed | tree.Numbers)
        if possible is None or not is_literal or other.shape != () or not isinstance(written, Scalars):
            continue
        written = written.map(np.ravel)
        # A number outside a range is no slip: params and classes move the range.
        suspect = (written.all_codes != NO_TEXT) | (possible.all_codes != NO_TEXT).all()
        missing = np.flatnonzero(suspect & (frame.vocabulary.find(written, possible) < 0))
        if len(missing) and isinstance(variable, tree.Name):
            case = Case(frame, (int(missing[0]),), ())
            frame.world.findings.warn(
                node,
                f"'{variable.text}' is never {case.show(written)}",
                f"its values are {listing(frame.vocabulary.plain(possible))}",
                *nearest_label(written, possible, case),
            )
