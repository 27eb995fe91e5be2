"""Checks that probabilities are not negative and sum to 1, in a law or in a row of a matrix."""

import numpy as np

from wcmdp_dsl.language.cases import Case
from wcmdp_dsl.language.frame import Frame
from wcmdp_dsl.language.values import Scalars
from wcmdp_dsl.model import FloatArray
from wcmdp_dsl.model.transitions import EXACT_SUM, ROUNDED_SUM
from wcmdp_grammar import tree

NEARLY_ZERO = -1e-12
PERCENTAGES = "write shares of 1, as in 0.25, not percentages"


def not_negative(amounts: FloatArray, node: tree.Node, frame: Frame, what: str) -> FloatArray:
    if case := frame.find(amounts < NEARLY_ZERO):
        notes = [PERCENTAGES] * int(what == "probability" and -100 < case.of(amounts) <= -4)
        raise case.error(
            node, f"a {what} cannot be negative, and this one is {case.show(Scalars(amounts))}", *notes
        )
    return np.maximum(amounts, 0.0)


def check_sums(sums: FloatArray, frame: Frame) -> tuple[Case, bool] | None:
    """The case whose probabilities miss 1, if any, and whether that is an error."""
    miss = np.abs(sums - 1)
    if case := frame.find(~(miss <= ROUNDED_SUM)):
        return case, True
    case = frame.find(miss > EXACT_SUM)
    return (case, frame.world.findings.strict) if case else None


def report_sum(case: Case, is_error: bool, total: float, node: tree.Node, subject: str, *notes: str) -> None:
    message = f"{subject} to {float(f'{total:.15g}')!r}, not 1".replace(".0,", ",")
    is_rounded = abs(total - 1) <= ROUNDED_SUM
    if is_error:
        raise case.error(node, message, *notes, *["without --strict, they would be rescaled"] * is_rounded)
    case.frame.world.findings.add(case.warning(node, message, *notes, "they are rescaled to sum to 1"))


def normalised(probabilities: FloatArray, node: tree.Node, frame: Frame) -> FloatArray:
    sums = probabilities.sum(axis=0)
    if miss := check_sums(sums, frame):
        total = float(miss[0].of(sums))
        report_sum(*miss, total, node, "these probabilities sum", *_why_not_one(total, node))
    return probabilities / sums


def _why_not_one(total: float, node: tree.Node) -> list[str]:
    if abs(total - 1) <= ROUNDED_SUM:
        return []
    if isinstance(node, tree.Outcomes) and any(map(looks_like_a_chance, node.values)):
        return ["the value comes first, then its probability"]
    if total < 1:
        return [f"give the remaining {1 - total:.10g} an outcome too, even if nothing changes in it"]
    if abs(total - 100) <= 1:
        return [PERCENTAGES]
    return [f"write shares of 1, not counts: divide each by {total:g}"] * (total % 1 == 0 and total > 2)


def looks_like_a_chance(node: tree.Node) -> bool:
    return isinstance(node, tree.Constant) and isinstance(node.value, float) and 0 < node.value < 1
