"""The ergodicity coefficient (Narasimha and Gast, equations 14 and 20).

ρ_k is the least chance, under the best coupling, that an arm which takes any k actions ends where an idle
arm does, wherever the two began. Where an action is not allowed, the arm idles.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wcmdp_dsl.analysis.chains import policy_chains
from wcmdp_dsl.analysis.diagnostics.findings import Undecided
from wcmdp_dsl.model import ArmBatch, BoolArray, FloatArray, Model

_MOST_WORK = 3e8
_NUMBERS_AT_ONCE = 1_000_000
_MOST_STEPS, _MOST_SEARCHES = 200, 20


class Mixing(NamedTuple):
    holds: bool
    steps: int | None = None
    """The least k with ρ_k > 0, if it was found."""
    coefficient: float | None = None
    obstacle: str = ""
    """Why ρ_k is 0 for every k, if it is."""


def idle_actions(batch: ArmBatch) -> BoolArray:
    """(class, action, state) Marks each state's first action that is always allowed and uses nothing."""
    free = np.broadcast_to(batch.allowed.all(axis=0), batch.shape)
    for use in batch.uses:
        free = free & (use.amount == 0).all(axis=0)
    for index, state in np.argwhere(~free.any(axis=1))[:1]:
        raise Undecided(
            f"This needs an action that is always allowed and free, and arm {batch.class_name(index)} "
            f"has none when {batch.describe_state(state)}."
        )
    return free & (free.cumsum(axis=1) == 1)


def find_mixing(model: Model) -> Mixing:
    batches = [batch.take(np.flatnonzero(batch.counts)) for batch in model.batches if batch.counts.any()]
    if any(batch.transitions.step_count > 1 for batch in batches):
        raise Undecided("The coefficient is defined for transitions that are the same at every step.")
    # Two arms on separate clocks cannot stay out of phase.
    laziness = 0.0 if model.clock_rate is None else 0.5
    ergodic_when_idle = True
    for batch in batches:
        chains = policy_chains(batch.transitions, idle_actions(batch))
        for index in np.flatnonzero(~chains.unichain | ~(chains.aperiodic | (laziness > 0)))[:1]:
            fault = "can stay out of phase" if chains.unichain[index] else "can stay apart"
            name = batch.class_name(index)
            return Mixing(False, obstacle=f"two idle arms of class {name} {fault} for ever")
        ergodic_when_idle &= bool(chains.recurrent.all())
    mixing = _first_positive(batches, laziness)
    if mixing is None and not ergodic_when_idle:
        raise Undecided("The arms are too large for the coefficient to be computed.")
    return mixing or Mixing(True)


def _first_positive(batches: list[ArmBatch], laziness: float) -> Mixing | None:
    """Try k = 1, 2, … for as long as the sequences of actions are few enough."""
    sure, spent = False, 0.0
    for steps in range(1, _MOST_STEPS):
        spent += sum(b.shape[0] * float(b.shape[1]) ** steps * b.shape[2] ** 3 for b in batches)
        if spent > _MOST_WORK:
            break
        coefficients = [_coefficients(batch, steps, laziness) for batch in batches]
        least = min(float(by_class.min()) for by_class in coefficients)
        if least > 0:
            return Mixing(True, steps, min(least, 1.0))
        if steps == 1:
            apart = [
                batch.take(slice(index, index + 1))
                for batch, by_class in zip(batches, coefficients, strict=True)
                for index in np.flatnonzero(by_class == 0)[: _MOST_SEARCHES + 1]
            ]
            meetings = [_always_meet(_matrices(arm, laziness)[0]) for arm in apart[:_MOST_SEARCHES]]
            if False in meetings:
                name = apart[meetings.index(False)].class_name(0)
                return Mixing(
                    False, obstacle=f"some actions keep an arm of class {name} away from an idle one"
                )
            sure = all(meetings) and len(apart) <= _MOST_SEARCHES
    return Mixing(True) if sure else None


def _matrices(batch: ArmBatch, laziness: float) -> FloatArray:
    """(class, 1 + action, from, to) The idle matrix, then each action's."""
    matrices = batch.transitions.matrices()
    idle = (matrices * idle_actions(batch)[..., None]).sum(axis=1, keepdims=True)
    stacked = np.concatenate(
        [idle, np.where(np.any(batch.allowed[..., None], axis=0), matrices, idle)], axis=1
    )
    return (1 - laziness) * stacked + laziness * np.eye(len(batch.states))


def _coefficients(batch: ArmBatch, steps: int, laziness: float) -> FloatArray:
    """(class,) ρ_k for k = `steps`."""
    class_count, action_count, state_count = batch.shape
    size = max(1, _NUMBERS_AT_ONCE // (action_count**steps * state_count**2))
    least = np.ones(class_count)
    for first in range(0, class_count, size):
        matrices = _matrices(batch.take(slice(first, first + size)), laziness)
        laws = matrices[:, 1:].reshape(len(matrices), -1, state_count)
        for _ in range(steps - 1):
            laws = (laws[:, None] @ matrices[:, 1:]).reshape(len(matrices), -1, state_count)
        part = least[first : first + size]
        for idle_law in np.linalg.matrix_power(matrices[:, 0], steps).transpose(1, 0, 2):
            overlaps = np.einsum("cns->cn", np.minimum(laws, idle_law[:, None]))
            np.minimum(part, overlaps.min(axis=1), out=part)
    return least


def _always_meet(matrices: FloatArray) -> bool | None:
    """Whether ρ_k > 0 for some k, from the sets of states where an arm can be, which must come to repeat."""
    state_count = matrices.shape[1]
    moves = (matrices > 0).astype(np.float32)
    acting = idling = np.eye(state_count, dtype=np.float32)
    seen, spent = set(), 0.0
    while spent < _MOST_WORK:
        acting, idling = _distinct(acting @ moves[1:]), _distinct(idling @ moves[:1])
        if (acting @ idling.T).all():
            return True
        if (position := (acting.tobytes(), idling.tobytes())) in seen:
            return False
        seen.add(position)
        spent += 3e5 + len(acting) * len(moves) * state_count * (state_count / 20 + 100)
    return None


def _distinct(weights: NDArray[np.float32]) -> NDArray[np.float32]:
    """The distinct supports among the rows of `weights` (…, state), as rows of 0 and 1 in a fixed order."""
    state_count = weights.shape[-1]
    packed = np.unique(np.packbits(weights.reshape(-1, state_count) > 0, axis=1), axis=0)
    return np.unpackbits(packed, axis=1, count=state_count).astype(np.float32)
