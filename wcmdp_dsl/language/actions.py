"""One action of one batch: where it is available, what it earns and uses, and where it leads."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import dropwhile
from typing import NamedTuple

import numpy as np

from wcmdp_dsl.language.budgets import Family, drawn_member
from wcmdp_dsl.language.chances import evaluate_law
from wcmdp_dsl.language.classes import names_of
from wcmdp_dsl.language.expressions import evaluate, expand, loop_values, truth
from wcmdp_dsl.language.findings import fault
from wcmdp_dsl.language.frame import Frame
from wcmdp_dsl.language.kinds import finite
from wcmdp_dsl.language.matrices import by_action, by_state
from wcmdp_dsl.language.moves import Draws, Moves, action_moves, no_moves, with_draw
from wcmdp_dsl.language.states import States
from wcmdp_dsl.language.values import Lists, joint_shape
from wcmdp_dsl.language.world import Shorthand
from wcmdp_dsl.model import BoolArray, FloatArray, IntArray
from wcmdp_dsl.tables.hashing import first_repeat
from wcmdp_grammar import tree


class Variant(NamedTuple):
    """An `action` statement with one value of its `for` variable."""

    name: str
    statement: tree.Action
    frame: Frame


class Draft(NamedTuple):
    """Arrays broadcast to (step, state, class)."""

    allowed: BoolArray
    reward: FloatArray
    uses: list[tuple[str, FloatArray, IntArray]]
    """A resource, an amount and a budget."""
    moves: Moves


class Surroundings(NamedTuple):
    """What all the actions of a batch share."""

    states: States
    names: Sequence[str]
    shared: Mapping[tree.Gain | tree.Use, Shorthand]
    """The arm's own rewards and uses, each with its amount."""
    dynamics: Sequence[tree.Statement]
    """The arm's own draws, moves, and the `let`s that may read a draw."""
    families: Mapping[str, Family]


def variants(action: tree.Action, frame: Frame) -> Iterator[Variant]:
    name = action.name.text
    if action.loop is None:
        yield Variant(name, action, frame.within(action=name))
        return
    lists = loop_values(action.loop.values, frame)
    # The classes of a batch agree on the values, unless those are lists.
    one = lists.map(lambda array: array.flat[0])
    values = one.at(np.arange(one.lengths.item()))
    labels = names_of(values, frame.world)
    if len(repeated := first_repeat(labels)):
        raise fault(action.loop.values, f"this makes the action {name}[{labels[repeated[0]]}] twice")
    for position, label in enumerate(labels.tolist()):
        value = (lists if isinstance(values, Lists) else one).at(np.array(position))
        inner = frame.bind(action.loop.variable.text, value).within(action=f"{name}[{label}]")
        yield Variant(inner.context.action, action, inner)


def draft_action(variant: Variant, position: int, around: Surroundings) -> Draft:
    action, findings = variant.statement, variant.frame.world.findings
    allowed = truth(action.condition, variant.frame) if action.condition else np.array(True)
    available = variant.frame.where(allowed)
    if available is None:
        return Draft(allowed, np.array(0.0), [], no_moves(around.states))
    body = (*around.dynamics, *action.body)
    frame, draws = _draw(body, available)
    reward, uses = np.array(0.0), []
    for statement in (*around.shared, *action.body):
        if not isinstance(statement, tree.Gain | tree.Use):
            continue
        with findings.attempt(statement):
            findings.require(statement)
            amount = _mean(_amount(statement, position, around, frame), draws)
            if isinstance(statement, tree.Gain):
                joint_shape(reward, amount)
                total = reward - amount if statement.is_cost else reward + amount
                reward = finite(total, statement, available).numbers
            else:
                budget = drawn_member(statement.resource, amount != 0, around.families, frame)
                uses.append((statement.resource.name.text, amount, budget))
    return Draft(allowed, reward, uses, action_moves(body, around.states, frame, draws))


def shared_dynamics(arm: tree.Arm) -> list[tree.Statement]:
    """The statements of `arm` that are worked out afresh in each action, as if they opened it."""
    from_first_draw = dropwhile(lambda statement: not isinstance(statement, tree.Draw), arm.body)
    drawn = [statement for statement in from_first_draw if isinstance(statement, tree.Draw | tree.Let)]
    return [*drawn, *(statement for statement in arm.body if isinstance(statement, tree.Next | tree.Jump))]


def _draw(body: Sequence[tree.Statement], frame: Frame) -> tuple[Frame, Draws]:
    """The frame with every draw and `let` of `body`."""
    findings = frame.world.findings
    draws: Draws = ()
    for statement in body:
        if isinstance(statement, tree.Let):
            frame = frame.let(statement)
        elif isinstance(statement, tree.Draw):
            frame = frame.bind(statement.variable.text, None)
            with findings.attempt(statement):
                findings.require(statement)
                law = evaluate_law(statement.value, frame)
                draws = with_draw(draws, law.probabilities)
                frame = law.frame.bind(statement.variable.text, law.values, shown=True)
    return frame, draws


def _amount(statement: tree.Gain | tree.Use, position: int, around: Surroundings, frame: Frame) -> FloatArray:
    node = statement.amount
    if statement in around.shared:
        may_read_a_draw = any(isinstance(other, tree.Draw) for other in around.dynamics)
        value = evaluate(node, frame) if may_read_a_draw else expand(around.shared[statement], frame)
        return by_action(value, node, position, around.names, around.states, frame)
    return by_state(evaluate(node, frame), node, around.states, frame)


def _mean(amount: FloatArray, draws: Draws) -> FloatArray:
    for probabilities in reversed(draws):
        if amount.ndim == probabilities.ndim:
            joint_shape(amount, probabilities)
            amount = amount[0] if len(amount) == 1 else (amount * probabilities).sum(axis=0)
    return amount
