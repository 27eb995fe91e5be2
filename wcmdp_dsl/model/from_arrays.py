"""A model from NumPy arrays, for programs that make their own arms."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wcmdp_dsl import limits
from wcmdp_dsl.errors import Error, Problem, did_you_mean, emit
from wcmdp_dsl.model.arms import ArmBatch, Declaration, Use
from wcmdp_dsl.model.arrays import BoolArray, FloatArray, IntArray
from wcmdp_dsl.model.budgets import Budgets, with_whole_limits
from wcmdp_dsl.model.model import Model
from wcmdp_dsl.model.objective import Objective
from wcmdp_dsl.model.transitions import EXACT_SUM, ROUNDED_SUM, Transitions


def from_arrays(
    transitions: Any,
    rewards: Any,
    uses: Mapping[str, Any] | None = None,
    budgets: Mapping[str, tuple[str, Any]] | None = None,
    counts: Any = None,
    start: Any = None,
    horizon: int | None = None,
    discount: float | None = None,
) -> Model:
    """Make a model that maximises reward: total with a `horizon`, discounted with a `discount`, else average.

    `transitions[class][action][from][to]`, `rewards[class][action][state]` and each of `uses`
    `[class][action][state]` are arrays, or lists of arrays when classes differ in size. `budgets` gives each
    resource a comparison and a limit, as in `("<=", 300)`. `counts[class]` defaults to one arm, and
    `start[class][state]`, in arms, to the first state. Actions are named "0", "1", ….

    Large arrays are not copied, so leave them unchanged while the model is in use.
    """
    objective = _objective(horizon, discount)
    uses = _by_resource("uses", uses, "array")
    stated = _budgets(_by_resource("budgets", budgets, '("<=", 300)'))
    _match_names(list(uses), stated.names)
    groups = _groups(transitions)
    class_count = sum(len(group.classes) for group in groups)
    declaration = Declaration("arm", "class" if class_count > 1 else None)
    problems: list[Problem] = []
    batches = []
    for group in groups:
        matrices = _laws(group, transitions, problems)
        shape = matrices.shape[:3]
        amounts = [_compact(group.read(f"uses['{name}']", uses[name], shape)) for name in stated.names]
        batches.append(
            ArmBatch(
                declaration=declaration,
                variables=("state",),
                states=tuple((state,) for state in range(shape[2])),
                actions=tuple(map(str, range(shape[1]))),
                labels=group.classes.astype(f"U{len(str(class_count))}"),
                order=group.classes,
                start=_start(group, counts, start, shape[2]),
                transitions=Transitions(matrices[None]),
                rewards=group.read("rewards", rewards, shape)[None],
                allowed=np.ones((1, 1, 1, 1), dtype=bool),
                uses=tuple(Use(amount[None], np.full((1, 1, 1, 1), b)) for b, amount in enumerate(amounts)),
                terminal=np.zeros((1, 1)),
            )
        )
    rounded, notes = with_whole_limits(stated, batches)
    model = Model("arrays", tuple(batches), rounded, objective, warnings=(*problems[:1], *notes))
    if model.arms == 0:
        raise Error("the model has no arms", "give some class a count above 0")
    for problem in model.warnings:
        emit(problem)
    return model


@dataclass(frozen=True)
class _Group:
    """The classes that have one shape, among `total` classes."""

    classes: IntArray
    total: int

    def read(self, name: str, data: Any, shape: tuple[int, ...] | None = None) -> FloatArray:
        """This group's part of the argument `name`, as finite numbers of the given shape."""
        try:
            if len(data) != self.total:
                raise Error(f"{name} has {len(data)} classes, but transitions has {self.total}")
            part = data if len(self.classes) == self.total else [data[c] for c in self.classes]
            array = np.asarray(part, dtype=np.float64)
        except (TypeError, ValueError, KeyError, OverflowError):
            raise Error(f"{name} must hold numbers for each class, in the shape of its transitions") from None
        if shape is not None and array.shape != shape:
            raise Error(
                f"{name}[{self.classes[0]}] has the shape {array.shape[1:]}, and must have {shape[1:]}"
            )
        if array.size and not np.isfinite([array.min(), array.max()]).all():
            raise Error(f"{self.first(name, ~np.isfinite(array))} is not a finite number")
        return array

    def first(self, name: str, faulty: BoolArray) -> str:
        """Name the first faulty entry, as in `rewards[3][0][1]`."""
        member, *rest = np.unravel_index(np.argmax(faulty), faulty.shape)
        return name + "".join(f"[{index}]" for index in (self.classes[member], *rest))


def _groups(transitions: Any) -> list[_Group]:
    try:
        total = len(transitions)
        if isinstance(transitions, np.ndarray) and transitions.dtype != object and total:
            return [_Group(np.arange(total), total)]
        by_shape: dict[tuple[int, ...], list[int]] = {}
        for index, matrices in enumerate(transitions):
            by_shape.setdefault(np.shape(matrices), []).append(index)
    except (TypeError, ValueError):
        raise Error("transitions must be numbers indexed [class][action][from][to]") from None
    if not total:
        raise Error("transitions has no classes")
    return [_Group(np.array(classes), total) for classes in by_shape.values()]


def _laws(group: _Group, transitions: Any, problems: list[Problem]) -> FloatArray:
    matrices = group.read("transitions", transitions)
    if matrices.ndim != 4 or matrices.shape[2] != matrices.shape[3] or not matrices.size:
        raise Error(
            f"transitions[{group.classes[0]}] has the shape {matrices.shape[1:]}",
            "transitions are indexed [class][action][from][to]; for one class, pass [transitions]",
        )
    if matrices.min() < 0:
        raise Error(f"{group.first('transitions', matrices < 0)} is a negative probability")
    sums = np.einsum("cask->cas", matrices)
    miss = np.abs(sums - 1)
    if miss.max() <= EXACT_SUM:
        return np.ascontiguousarray(matrices)
    worst = miss == miss.max()
    message = f"{group.first('transitions', worst)} sums to {float(sums[worst][0])!r}, not 1"
    if miss.max() > ROUNDED_SUM:
        raise Error(message, "each row is the law of the next state")
    problems.append(Problem(message, notes=("such rows are rescaled",), severity="warning"))
    return matrices / sums[..., None]


def _compact(array: FloatArray) -> FloatArray:
    for axis in (0, 2):
        first = array.take([0], axis=axis)
        array = first if (array == first).all() else array
    return array


def _start(group: _Group, counts: Any, start: Any, state_count: int) -> IntArray:
    if np.isscalar(counts):
        raise Error("counts must have an entry for each class", f"for one class, pass [{counts!r}]")

    def whole(name: str, data: Any, *shape: int) -> IntArray:
        array = group.read(name, data, (len(group.classes), *shape))
        faulty = (array < 0) | (array > 1e15) | (np.abs(array - np.round(array)) > 1e-9)
        if faulty.any():
            raise Error(
                f"{group.first(name, faulty)} must be a whole number of arms, not {array[faulty][0]:g}"
            )
        return np.round(array).astype(np.int64)

    totals = None if counts is None else whole("counts", counts)
    if start is None:
        arms = np.zeros((len(group.classes), state_count), dtype=np.int64)
        arms[:, 0] = 1 if totals is None else totals
        return arms
    arms = whole("start", start, state_count)
    if totals is not None and (differs := arms.sum(axis=1) != totals).any():
        raise Error(f"{group.first('start', differs)} does not add up to {group.first('counts', differs)}")
    return arms


def _objective(horizon: Any, discount: Any) -> Objective:
    if horizon is not None and discount is not None:
        raise Error("give a horizon or a discount, not both")
    if horizon is not None:
        if not isinstance(horizon, int | np.integer) or horizon < 1:
            raise Error(f"the horizon must be a whole number of steps, at least 1, not {horizon!r}")
        limits.STEPS.check(int(horizon), "the horizon has")
        return Objective("total", horizon=int(horizon))
    if discount is None:
        return Objective("average")
    if not isinstance(discount, float | np.floating) or not 0 < discount < 1:
        raise Error(f"the discount must lie strictly between 0 and 1, not {discount!r}")
    objective = Objective("discounted", discount=float(discount))
    limits.STEPS.check(objective.steps_that_count(), f"a discount of {discount} looks ahead")
    return objective


def _by_resource(name: str, given: object, example: str) -> Mapping[str, Any]:
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise Error(
            f"{name} must be a dictionary, not {type(given).__name__}",
            f'name each resource, as in {name}={{"pulls": {example}}}',
        )
    return given


def _budgets(budgets: Mapping[str, tuple[str, Any]]) -> Budgets:
    lower, upper = np.full((1, len(budgets)), -np.inf), np.full((1, len(budgets)), np.inf)
    for index, (name, stated) in enumerate(budgets.items()):
        try:
            comparison, number = stated
            limit = float(number)
        except (TypeError, ValueError):
            comparison, limit = "", np.nan
        if comparison not in ("<=", "==", ">=") or not np.isfinite(limit):
            raise Error(
                f"cannot read the budget of '{name}': {stated!r}",
                'give "<=", "==" or ">=" and a finite limit, as in ("<=", 300)',
            )
        lower[0, index] = -np.inf if comparison == "<=" else limit
        upper[0, index] = np.inf if comparison == ">=" else limit
    return Budgets(tuple(budgets), lower, upper)


def _match_names(used: Sequence[str], budgeted: Sequence[str]) -> None:
    for name in (*used, *budgeted):
        if not isinstance(name, str):
            raise Error(f"a resource's name must be text, not {name!r}")
    for name in used:
        if name not in budgeted:
            raise Error(f"the resource '{name}' has no budget", *did_you_mean(name, budgeted))
    for name in budgeted:
        if name not in used:
            raise Error(
                f"the resource '{name}' has a budget, and no entry in uses", *did_you_mean(name, used)
            )
