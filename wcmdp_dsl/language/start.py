"""Where each class's arms begin."""

import numpy as np

from wcmdp_dsl.language.assignments import assign, exclusions
from wcmdp_dsl.language.frame import BASE_RANK, Frame
from wcmdp_dsl.language.layouts import Layout
from wcmdp_dsl.language.states import States
from wcmdp_dsl.language.values import with_rank
from wcmdp_dsl.model import FloatArray, IntArray
from wcmdp_dsl.model.arrays import largest_remainder
from wcmdp_dsl.model.transitions import EXACT_SUM
from wcmdp_grammar import tree


def start_counts(layout: Layout, frame: Frame) -> IntArray:
    """(class, state) Variables are independent. One with no `start` takes the first value that it can."""
    (classes, states), findings = layout, frame.world.findings
    starts = tree.of_kind(classes.arm.body, tree.Start)
    shares = np.ones((len(states), 1))
    for start in starts:
        with findings.attempt(start):
            findings.require(start)
            shares = shares * _shares(start, states, frame)
    findings.require(*starts)
    if len(starts) < len(states.variables):
        given = np.hstack([states.indices * 0, *(states.positions[start.variable.text] for start in starts)])
        firsts = np.unique(given, axis=0, return_index=True)[1] if starts else [0]
        shares = shares * np.isin(states.indices, firsts)
    if case := frame.find(shares.sum(axis=0) < 1 - EXACT_SUM):
        message = "the start puts arms in a combination of values that is not a state"
        raise case.error(
            starts[-1], message, "the variables start independently of each other", *exclusions(states)
        )
    if ((shares == 0) | (shares == 1)).all():
        return np.ascontiguousarray(shares.T.astype(np.int64) * classes.counts[:, None])
    return largest_remainder(np.broadcast_to(shares.T, (len(classes.counts), len(states))), classes.counts)


def _shares(start: tree.Start, states: States, frame: Frame) -> FloatArray:
    """(state, class) The chance of the value that the variable has in each state."""
    name = start.variable.text
    positions, law = assign(start, states, frame)
    if law is None:
        return (states.positions[name] == positions.ravel()).astype(float)
    positions, chances = np.broadcast_arrays(with_rank(positions, BASE_RANK + 1), law.probabilities)
    classes, values = chances.shape[-1], states.variables[name].values.shape[0]
    by_value = np.bincount(
        (positions * classes + np.arange(classes)).ravel(), chances.ravel(), values * classes
    )
    return by_value.reshape(values, classes)[states.positions[name].ravel()].astype(float)
