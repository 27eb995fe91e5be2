"""The `budget` statements, and which budget a `use` draws on."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from wcmdp_dsl import model
from wcmdp_dsl.errors import Place, listing
from wcmdp_dsl.language.expressions import each, evaluate
from wcmdp_dsl.language.findings import FollowOn, fault, place, quoted
from wcmdp_dsl.language.frame import BASE_RANK, Frame
from wcmdp_dsl.language.kinds import as_numbers, as_scalars, nearest_label, wrong_kind
from wcmdp_dsl.language.values import Lists, Scalars, check_size, with_rank
from wcmdp_dsl.language.world import World
from wcmdp_dsl.model import BoolArray, Budgets, FloatArray, IntArray
from wcmdp_grammar import tree


class Family(NamedTuple):
    """The budgets of one resource's name, which are numbered from `first`."""

    first: int
    members: Scalars
    """(member,)"""


class _Limits(NamedTuple):
    statement: tree.Budget
    members: list[model.Value]
    amounts: FloatArray
    """(step, member)"""


def make_budgets(statements: Sequence[tree.Budget], world: World) -> tuple[Budgets, dict[str, Family]]:
    """A resource that several statements limit keeps them all."""
    by_name: dict[str, list[_Limits]] = {}
    for statement in statements:
        with world.findings.attempt(statement):
            world.findings.require(statement)
            by_name.setdefault(statement.resource.name.text, []).append(_limits(statement, Frame(world)))
    places: dict[str, Place] = {}
    families = {}
    for name, stated in by_name.items():
        first, members = len(places), []
        for limits in stated:
            where = place(limits.statement)
            for member in limits.members:
                if (full := _full_name(limits.statement, member)) not in places:
                    places[full] = where
                    members.append(member)
        families[name] = Family(first, world.vocabulary.scalars(members))
    for statement in filter(world.findings.faulty.__contains__, statements):
        families.pop(statement.resource.name.text, None)
    lower, upper = _ends([limits for stated in by_name.values() for limits in stated], list(places), world)
    return Budgets(tuple(places), lower, upper, tuple(places.values())), families


def drawn_member(
    resource: tree.Resource, is_drawn: BoolArray, families: Mapping[str, Family], frame: Frame
) -> IntArray:
    """The budget of `resource` in each case. It need have none where nothing `is_drawn`."""
    name = resource.name.text
    if name not in families:
        raise FollowOn
    first, members = families[name]
    drawing = frame.where(np.asarray(is_drawn))
    if resource.member is None or drawing is None:
        return np.array(first if members.shape[0] else 0)
    wanted = as_scalars(evaluate(resource.member, drawing), resource.member, drawing)
    positions = frame.vocabulary.find(wanted, members, loosely=True)
    if case := drawing.find(positions < 0):
        known = f"there are budgets for {listing(frame.vocabulary.plain(members))}"
        notes = nearest_label(wanted, members, case) or [known] * bool(members.shape[0])
        raise case.error(resource, f"the resource '{name}[{case.show(wanted)}]' has no budget", *notes)
    budgets = np.asarray(first + np.maximum(positions, 0))
    return budgets.reshape(budgets.shape[-BASE_RANK:])


def _full_name(statement: tree.Budget, member: model.Value) -> str:
    name = statement.resource.name.text
    return f"{name}[{member}]" if statement.resource.member else name


def _limits(statement: tree.Budget, frame: Frame) -> _Limits:
    width = 1
    if statement.loop:
        if (cases := each(statement.loop, frame)) is None:
            return _Limits(statement, [], np.zeros((1, 0)))
        frame, width = cases[0], len(cases[1])
    members: list[model.Value] = [""] * width
    if node := statement.resource.member:
        values = as_scalars(evaluate(node, frame), node, frame)
        members = frame.vocabulary.plain(values.map(lambda array: np.broadcast_to(array.ravel(), width)))
    limit = evaluate(statement.limit, frame)
    if isinstance(limit, Lists):
        hint = f"for a limit at each step, write {quoted(statement.limit, 'list')}[t]"
        raise wrong_kind(limit, statement.limit, frame.first(), "a number", hint)
    amounts = with_rank(as_numbers(limit, statement.limit, frame), BASE_RANK + 1)[:, :, 0, 0].T
    return _Limits(statement, members, np.broadcast_to(amounts, (len(amounts), width)))


def _ends(stated: Sequence[_Limits], names: Sequence[str], world: World) -> tuple[FloatArray, FloatArray]:
    steps = max((len(limits.amounts) for limits in stated), default=1)
    check_size(steps * len(names))
    lower, upper = np.full((steps, len(names)), -np.inf), np.full((steps, len(names)), np.inf)
    numbered = {name: number for number, name in enumerate(names)}
    for statement, members, amounts in stated:
        budgets = np.array([numbered[_full_name(statement, member)] for member in members], dtype=np.int64)
        for ends, tighter, other_side in ((upper, np.minimum, ">="), (lower, np.maximum, "<=")):
            if statement.comparison != other_side:
                repeated = np.isfinite(ends[0, budgets])
                tighter.at(ends.T, budgets, amounts.T)
                repeated |= (ends[:, budgets] != amounts).any(axis=0)
                if repeated.any():
                    name = names[budgets[np.argmax(repeated)]]
                    world.findings.warn(
                        statement, f"'{name}' is limited more than once", "the tightest limit holds"
                    )
        if len(crossed := np.argwhere(lower[:, budgets] > upper[:, budgets])):
            step, budget = crossed[0, 0], budgets[crossed[0, 1]]
            ends_text = f"at least {lower[step, budget]:.10g} and at most {upper[step, budget]:.10g}"
            message = f"'{names[budget]}' cannot be {ends_text}"
            world.findings.refuse(statement, fault(statement, message, *[f"when t = {step}"] * (steps > 1)))
    return lower, upper
