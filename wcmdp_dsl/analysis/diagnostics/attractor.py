"""Where a priority policy takes very many arms (Hodge and Glazebrook, equation 18 and Theorem 3).

The policy tends to the bound if its fluid path ends at the optimal fixed point from every start. Only some
starts are tried, so a yes is evidence and not proof.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from wcmdp_dsl.analysis.diagnostics.findings import Undecided
from wcmdp_dsl.formulations.plans import Plan
from wcmdp_dsl.model import BoolArray, FloatArray, Model
from wcmdp_dsl.runtime.ladder import Climb, Ladders

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Ending = Literal["converges", "cycles", "stalls", "scatters", "unsettled"]
"""
converges  All paths reach the plan's value, at one point.
cycles     Some path goes round for ever.
stalls     Some path comes to rest short of the plan's value.
scatters   All paths reach the plan's value, at different points.
unsettled  None of these was certain when the allowance of work ran out.
"""

_MOST_STARTS, _FEWEST_STARTS = 64, 3
_MOST_STEPS, _FIRST_STEPS = 2**14, 16
_STEPS_PLANNED_FOR, _STEPS_TO_SEE_TURNING = 4096, 1024
_MOST_WORK = 1.5e9
_MOST_RECORDED = 1_000_000
_TIME_STEP = 0.1
"""In continuous time, the share of the uniformised step by which Euler's method moves."""
# Distances are the share of all arms that would have to move.
_NEAR, _APART, _SAME = 1e-6, 1e-4, 1e-10


class FluidPaths(NamedTuple):
    """Positions are shares of all arms, by cell. The first start is the model's."""

    ending: Ending
    paths: FloatArray
    """(start, step, cell) Their beginnings, as far as there is room to keep them."""
    fixed_point: FloatArray
    """(cell,) Where the paths end if they converge, and otherwise where the plan rests."""
    distance: float
    """From the fixed point to the end of the farthest path."""
    rewards: FloatArray
    """(start,) What each path earns per arm and step in the end, as a reward."""


def follow_paths(model: Model, ladders: Ladders, plan: Plan) -> FluidPaths:
    """Follow the policy of `ladders` from many starts, on a model under `average` whose plan is `plan`."""
    step_work = sum(int(np.prod(b.shape)) * (b.transitions.width + 15) for b in model.batches)
    start_count = int(np.clip(_MOST_WORK / (_STEPS_PLANNED_FOR * step_work), _FEWEST_STARTS, _MOST_STARTS))
    most_steps = min(_MOST_STEPS, _MOST_WORK / (start_count * step_work))
    if most_steps < 2 * _FIRST_STEPS:
        raise Undecided("The model is too large for its fluid paths to be followed.")
    flow = _Flow(model, ladders, _starts(model, start_count))
    stretch = flow.run(_FIRST_STEPS)
    while True:
        earlier, stretch = stretch, flow.run(flow.steps)
        short = stretch.rewards < plan.value / model.arms - _APART * model.reward_scale
        ending = _ending(flow.shares, stretch, short)
        if ending != "unsettled" or 2 * flow.steps > most_steps:
            break
    if ending == "unsettled" and flow.steps >= _STEPS_TO_SEE_TURNING and _keeps_turning(earlier, stretch):
        ending = "cycles"
    planned = model.join([occupancy[0].sum(axis=1) for occupancy in plan.occupancy]) / model.arms
    point = flow.shares[0] if ending == "converges" else planned
    distance = float(_distances(flow.shares, point).max())
    return FluidPaths(ending, np.stack(flow.recorded, axis=1), point, distance, stretch.rewards)


class _Stretch(NamedTuple):
    """Some steps of the paths. Each array is (start,), and distances are from where the stretch began."""

    rewards: FloatArray
    """The mean for an arm and a step."""
    reach: FloatArray
    """The greatest distance."""
    closest: FloatArray
    """The least distance."""
    length: FloatArray
    """The distance travelled."""


class _Flow:
    """All paths at once: each is a copy of the model's cells, with a copy of its budgets."""

    def __init__(self, model: Model, ladders: Ladders, starts: FloatArray) -> None:
        copies = np.repeat(np.arange(len(starts)), model.cell_count)
        tiled = ladders.take(np.tile(np.arange(model.cell_count), len(starts)))
        tiled = tiled._replace(
            budgets=tiled.budgets + copies * len(model.budgets),
            ranks=tiled.ranks + copies[:, None] * ladders.ranks.size,
        )
        lower, upper = (
            np.tile(end / model.largest_uses / model.arms, len(starts)) for end in model.budgets.at(0)
        )
        self._climb = Climb(tiled, lower, upper)
        self._moves = _moves(model)
        self._rewards = model.by_cell([batch.rewards_at() for batch in model.batches]).ravel()
        self._pace = 1.0 if model.clock_rate is None else _TIME_STEP
        self.shares, self.steps, self.recorded = starts, 0, [starts]

    def run(self, steps: int) -> _Stretch:
        began, count = self.shares, len(self.shares)
        stretch = _Stretch(np.zeros(count), np.zeros(count), np.ones(count), np.zeros(count))
        for _ in range(steps):
            decisions = self._climb.decide(self.shares.ravel())[0].reshape(count, -1)
            before = self.shares
            self.shares = before + self._pace * ((self._moves @ decisions.T).T - before)
            away = _distances(self.shares, began)
            stretch.rewards[:] += decisions @ self._rewards / steps
            stretch.length[:] += _distances(self.shares, before)
            np.maximum(stretch.reach, away, out=stretch.reach)
            np.minimum(stretch.closest, away, out=stretch.closest)
            if len(self.recorded) * began.size < _MOST_RECORDED:
                self.recorded.append(self.shares)
        self.steps += steps
        return stretch


def _ending(shares: FloatArray, stretch: _Stretch, short: BoolArray) -> Ending:
    """`short` (start,) marks the paths that earn less than the plan."""
    if (short & (stretch.reach < _SAME)).any():
        return "stalls"
    if ((stretch.closest < _SAME) & (stretch.reach > _APART)).any():
        return "cycles"
    spread = _distances(shares, shares[0]).max()
    if not short.any() and spread < 10 * _NEAR and stretch.reach.max() < _NEAR:
        return "converges"
    return "scatters" if stretch.reach.max() < _SAME else "unsettled"


def _keeps_turning(earlier: _Stretch, later: _Stretch) -> bool:
    """Whether some path goes round and round, without closing its loop and without slowing down."""
    turns = (later.reach > _APART) & (later.length > 20 * later.reach)
    return bool((turns & (later.length > 1.98 * earlier.length)).any())


def _distances(shares: FloatArray, others: FloatArray) -> FloatArray:
    return np.abs(shares - others).sum(axis=-1) / 2


def _starts(model: Model, count: int) -> FloatArray:
    """(start, cell) The model's start, then all arms in one state, then random shares near the edges."""
    random = np.random.default_rng(0)
    parts = []
    for batch in model.batches:
        state_count = len(batch.states)
        shares = random.gamma(0.3, size=(count, *batch.start.shape)) + 1e-12
        corners = np.linspace(state_count - 1, 0, min(state_count, count // 3)).round()
        shares[1 : 1 + len(corners)] = np.arange(state_count) == corners[:, None, None]
        shares *= batch.counts[:, None] / shares.sum(axis=2, keepdims=True)
        shares[0] = batch.start
        parts.append(shares.reshape(count, -1))
    return np.concatenate(parts, axis=1) / model.arms


def _moves(model: Model) -> csr_array:
    """(cell, cell · action) Where a flattened decision sends the arms."""
    from scipy.sparse import csr_array

    entries = []
    for offset, batch in zip(model.offsets, model.batches, strict=False):
        classes, actions, states = (axis.ravel() for axis in np.indices(batch.shape))
        targets, probabilities = batch.transitions.rows(0, classes, actions, states)
        first_cells = offset + classes * len(batch.states)
        sources = (first_cells + states) * model.action_count + actions
        entries.append((probabilities, first_cells[:, None] + targets, np.repeat(sources, targets.shape[1])))
    weights, targets, sources = (np.concatenate(arrays, axis=None) for arrays in zip(*entries, strict=True))
    return csr_array((weights, (targets, sources)), (model.cell_count, model.cell_count * model.action_count))
