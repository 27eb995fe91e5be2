"""Checks that the resources which actions use are those that have budgets."""

from collections.abc import Iterator, Sequence

from wcmdp_dsl.errors import Error, did_you_mean, listing
from wcmdp_dsl.language.findings import fault
from wcmdp_grammar import tree

Faults = Iterator[tuple[tree.Statement, Error]]


def resource_faults(statements: Sequence[tree.Statement]) -> Faults:
    parts = [part for arm in tree.of_kind(statements, tree.Arm) for part in arm.body]
    parts += [part for action in tree.of_kind(parts, tree.Action) for part in action.body]
    uses = sorted(tree.of_kind(parts, tree.Use), key=lambda use: use.span.start)
    budgets = tree.of_kind(statements, tree.Budget)
    used: dict[str, tree.Use] = {}
    budgeted: dict[str, tree.Budget] = {}
    for use in uses:
        used.setdefault(use.resource.name.text, use)
    for budget in budgets:
        budgeted.setdefault(budget.resource.name.text, budget)
    if parts:
        actions = {action.name.text for action in tree.of_kind(parts, tree.Action)}
        yield from _unmatched(used, budgeted, actions)
    stated: list[tree.Use | tree.Budget] = [*budgets, *uses]
    for statement in stated:
        first = budgeted.get(statement.resource.name.text)
        if first and (first.resource.member is None) != (statement.resource.member is None):
            yield statement, _mixed_forms(statement.resource, first)


def _unmatched(used: dict[str, tree.Use], budgeted: dict[str, tree.Budget], actions: set[str]) -> Faults:
    idle = [name for name in budgeted if name not in used]
    for name, use in used.items():
        if name not in budgeted:
            nearest = did_you_mean(name, idle) or did_you_mean(name, budgeted)
            form = f"{name}[x] <= … for x in …" if use.resource.member else f"{name} <= …"
            notes = nearest or [f"add one: budget {form}"]
            yield use, fault(use.resource.name, f"the resource '{name}' has no budget", *notes)
            # One misspelling is one error.
            idle = [other for other in idle if not nearest or did_you_mean(name, [other]) != nearest]
    for name in idle:
        known = f"the actions use {listing(list(used))}" if used else f"in an action, write use 1 of {name}"
        if name in actions:
            known = f"a budget limits a resource, not an action: in action {name}, write use 1 of {name}"
        notes = did_you_mean(name, used) or [known]
        budget = budgeted[name]
        yield budget, fault(budget.resource.name, f"no action uses the resource '{name}'", *notes)


def _mixed_forms(resource: tree.Resource, budget: tree.Budget) -> Error:
    name, where = resource.name.text, f"in its budget on line {budget.span.line}"
    if budget.resource.member:
        return fault(resource, f"'{name}' is a family of resources {where}", f"say which member: {name}[…]")
    hint = f"write {name} alone, or give each member a budget: budget {name}[x] <= … for x in …"
    return fault(resource, f"'{name}' is a single resource {where}", hint)
