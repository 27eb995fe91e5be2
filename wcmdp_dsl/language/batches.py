"""Makes a batch of classes from an `arm` statement."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from wcmdp_dsl import limits
from wcmdp_dsl.language.actions import Draft, Surroundings, Variant, draft_action, shared_dynamics, variants
from wcmdp_dsl.language.budgets import Family
from wcmdp_dsl.language.expressions import evaluate
from wcmdp_dsl.language.findings import FollowOn, place
from wcmdp_dsl.language.frame import BASE_RANK, Frame
from wcmdp_dsl.language.layouts import Layout
from wcmdp_dsl.language.matrices import by_state
from wcmdp_dsl.language.packing import pack, pack_alike, pack_transitions
from wcmdp_dsl.language.start import start_counts
from wcmdp_dsl.language.values import check_size, joint_shape, with_rank
from wcmdp_dsl.language.world import World
from wcmdp_dsl.model import ArmBatch, FloatArray, IntArray, Use
from wcmdp_dsl.progress import Advance
from wcmdp_grammar import tree


class BatchDraft(NamedTuple):
    """A batch whose transitions wait for the clock, which in continuous time all batches share."""

    layout: Layout
    actions: dict[str, Draft]
    start: IntArray
    terminal: FloatArray
    """(class, state) In the objective's own sense."""

    @property
    def fastest_rate(self) -> float:
        return max(float(draft.moves.weights.sum(axis=0).max()) for draft in self.actions.values())

    def finish(self, world: World, sign: float, clock_rate: float | None) -> ArmBatch:
        (classes, states), drafts = self.layout, list(self.actions.values())
        return ArmBatch(
            declaration=classes.declaration,
            variables=tuple(states.variables),
            states=states.plain(world.vocabulary),
            actions=tuple(self.actions),
            labels=classes.labels,
            order=classes.order,
            start=self.start,
            transitions=pack_transitions([draft.moves for draft in drafts], clock_rate),
            rewards=pack([draft.reward for draft in drafts], len(states)),
            allowed=pack_alike([draft.allowed for draft in drafts]),
            uses=_uses(drafts),
            terminal=np.ascontiguousarray(sign * self.terminal + 0.0),
        )


def draft_batch(layout: Layout, families: Mapping[str, Family], world: World, advance: Advance) -> BatchDraft:
    """`advance` is told of each class, a part with every action."""
    arm, findings, frame = layout.classes.arm, world.findings, layout.frame(world)
    start, terminal = None, np.zeros((1, 1))
    with findings.attempt(arm.name):
        start = start_counts(layout, frame)
    for statement in tree.of_kind(arm.body, tree.Terminal):
        with findings.attempt(statement):
            findings.require(statement)
            values = by_state(evaluate(statement.value, frame), statement.value, layout.states, frame)
            terminal = with_rank(values, BASE_RANK)[0].T
    actions = _draft_actions(layout, families, frame, advance)
    if start is None:
        raise FollowOn
    return BatchDraft(layout, actions, start, terminal)


def _draft_actions(
    layout: Layout, families: Mapping[str, Family], frame: Frame, advance: Advance
) -> dict[str, Draft]:
    arm, findings = layout.classes.arm, frame.world.findings
    statements = tree.of_kind(arm.body, tree.Action)
    actions: list[Variant] = []
    for statement in statements:
        with findings.attempt(statement):
            findings.require(statement)
            actions += variants(statement, frame)
        limits.ACTIONS.check(len(actions), f"arm {arm.name.text} has at least", place=place(arm.name))
    check_size(len(actions) * len(layout.states) * len(layout.classes.order))
    # Without all the actions, the rows of the arm's own matrices cannot be told.
    own = [] if findings.faulty.intersection(statements) else arm.body
    shared = {s: frame.shorthand(s.amount) for s in own if isinstance(s, tree.Gain | tree.Use)}
    names = [action.name for action in actions]
    around = Surroundings(layout.states, names, shared, shared_dynamics(arm), families)
    drafts, size = {}, 0
    for position, action in enumerate(actions):
        with findings.attempt(action.statement):
            findings.require(action.statement)
            drafts[action.name] = draft_action(action, position, around)
            size += drafts[action.name].moves.weights.size
        check_size(size)
        advance(len(layout.classes.order) / len(actions))
    findings.require(*statements)
    joint_shape(np.array(0), *(draft.allowed for draft in drafts.values()))
    has_action = reduce(np.logical_or, (draft.allowed for draft in drafts.values()), np.array(False))
    if case := frame.find(np.asarray(~has_action)):
        hint = "every state needs one: loosen a when, or add an action with none, such as action wait {}"
        raise case.error(arm.name, f"arm {arm.name.text} has a state in which no action is available", hint)
    return drafts


def _uses(drafts: Sequence[Draft]) -> tuple[Use, ...]:
    """One `Use` for each resource, and one more for each further member that an action draws on."""
    slots: dict[tuple[str, int], dict[int, tuple[FloatArray, IntArray]]] = defaultdict(dict)
    for action, draft in enumerate(drafts):
        taken: Counter[str] = Counter()
        for name, amount, budget in draft.uses:
            earlier = slots[name, taken[name] - 1].get(action) if taken[name] else None
            if earlier and np.array_equal(earlier[1], budget):
                amount = amount + earlier[0]
            else:
                taken[name] += 1
            slots[name, taken[name] - 1][action] = amount, budget
    uses = []
    for by_action in slots.values():
        nothing = np.array(0.0), next(iter(by_action.values()))[1]
        drawn = [by_action.get(action, nothing) for action in range(len(drafts))]
        amounts, budgets = zip(*drawn, strict=True)
        if any(amount.any() for amount in amounts):
            uses.append(Use(pack(amounts), pack_alike(budgets)))
    return tuple(uses)
