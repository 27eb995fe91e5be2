"""The objective, and the default policy and solver."""

from wcmdp_dsl import limits
from wcmdp_dsl.choices import Choice, Setting
from wcmdp_dsl.language.expressions import evaluate, numbers, whole
from wcmdp_dsl.language.findings import fault, place
from wcmdp_dsl.language.frame import Frame
from wcmdp_dsl.language.kinds import as_scalars
from wcmdp_dsl.model import Objective
from wcmdp_grammar import tree

_LOW_DISCOUNT = 0.1
"""Below this, the number is more likely a rate of interest than a weight."""


def make_objective(goal: tree.Goal, frame: Frame) -> Objective:
    node = goal.argument
    if node is None:
        return Objective("average", goal.sense)
    average = f"{goal.sense} average {goal.measure.text}"
    if goal.criterion == "total":
        horizon = whole(node, frame, "the number of steps").item()
        if horizon < 1:
            raise fault(node, f"the number of steps must be at least 1, not {horizon}")
        hint = f"for a long run, write {average}"
        limits.STEPS.check(horizon, "the horizon has", hint, place=place(node))
        return Objective("total", goal.sense, horizon=horizon)
    discount = numbers(node, frame).item()
    if not 0 < discount < 1:
        hint = "it is the weight of the next step against this one, such as 0.95"
        if discount == 1:
            hint = f"for no discount, write {average}, or a total over some steps"
        raise fault(node, f"the discount must lie strictly between 0 and 1, not {discount:.15g}", hint)
    if discount < _LOW_DISCOUNT:
        hint = f"for a rate of {100 * discount:g}% a step, write 1 / (1 + {discount:g})"
        frame.world.findings.warn(
            node, f"a discount of {discount:g} gives later steps almost no weight", hint
        )
    objective = Objective("discounted", goal.sense, discount=discount)
    hint = f"so near to 1, {average} gives much the same policy"
    limits.STEPS.check(
        objective.steps_that_count(), f"a discount of {discount!r} looks ahead", hint, place=place(node)
    )
    return objective


def make_choice(statement: tree.Default, params: set[str], frame: Frame) -> Choice:
    """A bare name stands for itself, unless it is one of `params`."""
    options = {option.variable.text: _setting(option.value, params, frame) for option in statement.options}
    return Choice(
        statement.method.text, options, place(statement.span._replace(start=statement.method.span.start))
    )


def _setting(node: tree.Expression, params: set[str], frame: Frame) -> Setting:
    if isinstance(node, tree.Name) and node.text not in params:
        return node.text
    value = as_scalars(evaluate(node, frame), node, frame)
    if value.numbers.dtype == bool:
        return bool(value.numbers.item())
    return frame.vocabulary.plain(value.map(lambda array: array.ravel()))[0]
