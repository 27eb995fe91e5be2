"""The controller: states in, actions out."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from wcmdp_dsl.errors import Error, listing, warn
from wcmdp_dsl.model import FloatArray, IntArray, Menu, Model, Population, StrArray
from wcmdp_dsl.progress import stage
from wcmdp_dsl.runtime.recipe import Certificate, Recipe
from wcmdp_dsl.runtime.registry import build_policy
from wcmdp_dsl.runtime.rosters import Roster, RosterReader
from wcmdp_dsl.runtime.rounding import assign_arms
from wcmdp_dsl.runtime.storage.loading import read_controller
from wcmdp_dsl.runtime.storage.memory import Memory
from wcmdp_dsl.tables import read_table
from wcmdp_dsl.tables.columns import Columns
from wcmdp_dsl.tables.records import Records

# NumPy's warnings are among them for a caller who has made warnings errors.
_MISFITS = (
    ArithmeticError,
    AssertionError,
    AttributeError,
    LookupError,
    TypeError,
    ValueError,
    RuntimeWarning,
)
_ENDLESS_MODEL = (
    "a discounted model that reads t is tabulated only for as long as its steps carry any weight",
    "if its data repeat, pass the step within the cycle; otherwise compile again, with t counted from today",
)


class Controller:
    """A policy ready to run. Make one with `compile` or `load_controller`.

    Every decision is checked against the budgets before it is returned. Use one controller from one thread at
    a time.
    """

    def __init__(self, model: Model, recipe: Recipe) -> None:
        self.model = model
        self.recipe = recipe
        with self._guarded():
            self.policy = build_policy(model, recipe)
        self._rosters = RosterReader(model)
        self._seed = 0
        self._random: np.random.Generator | None = None
        self._followed: StrArray | None = None

    @property
    def certificate(self) -> Certificate:
        return self.recipe.certificate

    def reset(self, seed: int = 0) -> None:
        """Start a new run: forget earlier decisions, and restart the random draws from `seed`."""
        self._seed = _whole(seed, "the seed")
        self._random = self._followed = None
        self.policy.reset()

    def act(self, rows: Any, t: int | None = None) -> list[str]:
        """The name of each row's action at step `t`, which is needed only if the decision depends on it.

        `rows` are those of a states file: dictionaries, a pandas or polars frame, or the file's path.
        """
        return self.decide(rows, t)["action"].tolist()

    def explain(self, rows: Any, t: int | None = None) -> list[dict[str, Any]]:
        """Decide as `act` does, and give each row's `id`, `action`, `next_best` action and what it `lost_by`.

        The last two are None where an arm has no other action.
        """
        columns = (column.tolist() for column in self.decide(rows, t, explain=True).values())
        return [
            {"id": name, "action": action, "next_best": other or None, "lost_by": None if gap != gap else gap}
            for name, action, other, gap in zip(*columns, strict=True)
        ]

    def act_indices(self, states: Any, t: int | None = None) -> IntArray:
        """Each arm's action index, from its state index. Arms are ordered by declaration, then class."""
        step = _checked_step(self.model, self.recipe, t)
        return self._assign(self._rosters.cells_of(states), step)[1]

    def decide(
        self, rows: Any, t: int | None = None, explain: bool = False
    ) -> dict[str, StrArray | FloatArray]:
        """Decide as `act` or `explain` does, and give the columns of the output file as arrays."""
        step = _checked_step(self.model, self.recipe, t)
        table = self._as_table(rows)
        with stage("Finding the arms"):
            roster = self._rosters.read(table)
            followed = self._recognised(roster)
        with stage("Deciding"):
            population, actions = self._assign(roster.cells, step)
        self._followed = followed
        arms = np.empty_like(roster.rows)
        arms[roster.rows] = np.arange(len(arms))
        columns: dict[str, StrArray | FloatArray] = {"id": roster.ids, "action": self._names(actions)[arms]}
        if explain:
            from wcmdp_dsl.runtime.explanation import runners_up

            each_alone = self.policy.follows_arms
            cohorts = np.arange(len(arms)) if each_alone else np.searchsorted(population.cells, roster.cells)
            with stage("Explaining"), self._guarded():
                others, margins = runners_up(
                    self.policy, Menu(self.model, population, step), cohorts, actions
                )
            columns |= {"next_best": self._names(others)[arms], "lost_by": margins[arms]}
        return columns

    def save(self, directory: str | PathLike[str]) -> None:
        """Write a directory that `python` can run. An earlier controller there is replaced whole."""
        from wcmdp_dsl.runtime.storage.saving import write_controller

        write_controller(_as_path(directory), self.model, self.recipe, self.policy)

    @property
    def memory(self) -> Memory:
        """All that earlier decisions have left for the next."""
        return Memory(self.policy.memory, self._stream(), self._followed)

    @memory.setter
    def memory(self, memory: Memory) -> None:
        self.policy.reset()
        self.policy.memory, self._random, self._followed = memory

    def __getstate__(self) -> tuple[Model, Recipe, Memory]:
        """A copy, or a pickle for another process, carries on the run with a solver of its own."""
        return self.model, self.recipe, deepcopy(self.memory)

    def __setstate__(self, state: tuple[Model, Recipe, Memory]) -> None:
        model, recipe, memory = state
        Controller.__init__(self, model, recipe)
        self.memory = memory

    def __repr__(self) -> str:
        return f"<Controller {self.model.name}: {self.recipe.policy}, {self.model.arms:,} arms>"

    def _repr_html_(self) -> str:
        from wcmdp_dsl.runtime.summary import as_html

        return as_html(self.model, self.recipe)

    def _as_table(self, rows: Any) -> Columns:
        if isinstance(rows, str | PathLike):
            return read_table(rows, self._rosters.columns)
        return Records("the input", rows)

    def _recognised(self, roster: Roster) -> StrArray | None:
        """The ids (arm,), if the policy remembers something of each: they must then be the same as before."""
        keyed = all(family.declaration.keyed for family in self._rosters.families)
        if keyed or not (self.policy.follows_arms and self.policy.remembers):
            return None
        ids = roster.ids[roster.rows]
        if self._followed is not None and not np.array_equal(ids, self._followed):
            new = ids[~np.isin(ids, self._followed)].tolist()
            fault = (
                f"does not know the id {listing(new)}" if new else "finds an id in another class than before"
            )
            raise Error(
                f"the policy {self.recipe.policy.name} remembers each arm by its id, and {fault}",
                "use the ids of the earlier calls, or start afresh with a new --memory file or with reset()",
            )
        return ids

    def _assign(self, cells: IntArray, step: int) -> tuple[Population, IntArray]:
        """The population of the arms in `cells`, and each arm's action."""
        with self._guarded():
            if self.policy.follows_arms:
                population = Population.of_arms(cells)
                return population, self.policy.act(population, step, self._stream()).argmax(axis=1)
            population = Population.from_counts(np.bincount(cells))
            return population, assign_arms(
                population, self.policy.act(population, step, self._stream()), cells
            )

    def _names(self, actions: IntArray) -> StrArray:
        """The names of `actions` (arm,), with empty text for -1."""
        width = self.model.action_count + 1
        names = [(*batch.actions, *[""] * (width - len(batch.actions))) for batch in self.model.batches]
        return np.array(names)[self._rosters.batch_numbers, actions]

    def _stream(self) -> np.random.Generator:
        if self._random is None:
            self._random = np.random.default_rng(self._seed)
        return self._random

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        """Only a policy knows what its arrays should hold, so stored ones that do not fit show up here."""
        policy = f"the policy {self.recipe.policy.name}"
        repair = "a stored controller or memory file may have been altered: make it again"

        def warn_of(fault: str, flags: int) -> None:
            warn(f"{policy} met a number that is not finite ({fault}), so it may decide poorly", repair)

        try:
            with np.errstate(all="call", under="ignore", call=warn_of):
                yield
        except MemoryError as fault:
            raise Error(f"there is not enough memory for {policy}", *filter(None, [str(fault)])) from fault
        except _MISFITS as fault:
            raise Error(f"{policy} failed ({type(fault).__name__}: {fault})", repair) from fault


def load_controller(directory: str | PathLike[str]) -> Controller:
    """Read a saved controller. Only its data is read: the directory's code is never run."""
    model, recipe, _ = read_controller(_as_path(directory))
    return Controller(model, recipe)


def _as_path(directory: Any) -> Path:
    try:
        return Path(directory)
    except TypeError:
        raise Error(f"expected the path of a directory, not {type(directory).__name__}") from None


def _checked_step(model: Model, recipe: Recipe, t: int | None) -> int:
    steps = model.objective.horizon or (model.step_count if model.step_count > 1 else None)
    if t is None and recipe.timed and steps != 1:
        span = f"from 0 to {steps - 1}" if steps else "from 0"
        raise Error(
            f"the decisions of {model.name} depend on the step, and none is given",
            f"pass --time T (in Python, t=T), counting {span}",
        )
    step = 0 if t is None else _whole(t, "the step")
    if steps and step >= steps:
        raise Error(
            f"step {step} is past the end of {model.name}, whose steps are 0..{steps - 1}",
            *([] if model.objective.horizon else _ENDLESS_MODEL),
        )
    return step


def _whole(number: Any, subject: str) -> int:
    is_number = isinstance(number, int | float | np.integer | np.floating) and not isinstance(number, bool)
    if not is_number or not 0 <= number < 2**63 or number != int(number):
        raise Error(f"{subject} must be a whole number, at least 0, not {number!r}")
    return int(number)
