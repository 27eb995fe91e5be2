"""What any answer must satisfy, checked with the model's own arrays and with SciPy's solver."""

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csc_array, vstack


def optimum(form):
    """The value over all arms of a formulation's program, or None if it is infeasible."""
    program = form.program
    lower, upper = program.row_lower, program.row_upper
    starts, rows, values = program.matrix
    matrix = csc_array((values, rows, starts), (len(lower), len(program.objective))).tocsr()
    equal = lower == upper
    above, below = np.isfinite(lower) & ~equal, np.isfinite(upper) & ~equal
    solved = linprog(
        -program.objective * form.model.objective.sign * form.model.arms,
        vstack([matrix[below], -matrix[above]]),
        np.concatenate([upper[below], -lower[above]]),
        matrix[equal],
        lower[equal],
        options={"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9},
    )
    assert solved.status in (0, 2), solved.message
    return -solved.fun if solved.status == 0 else None


def check_step(model, plan, offset, step):
    """The plan's step `offset` takes only allowed actions, and keeps the budgets of the model's `step`."""
    use = np.zeros(len(model.budgets))
    for batch, occupancy in zip(model.batches, plan.occupancy, strict=True):
        assert occupancy[offset].min() >= 0
        assert not occupancy[offset][~batch.allowed_at(step)].any()
        use += batch.total_use(occupancy[offset], len(use), step)
    lower, upper = model.budgets.at(step)
    tolerance = 2e-9 * model.largest_uses + 1e-12 * np.abs(use)
    assert (np.abs(use - plan.use[offset]) <= tolerance).all()
    assert (lower - tolerance <= use).all()
    assert (use <= upper + tolerance).all()


def check_window(model, window, plan):
    """The plan follows from the start, keeps the budgets, and earns its value."""
    discount, earned = model.objective.discount, 0.0
    for offset in range(window.length):
        check_step(model, plan, offset, window.first + offset)
    for batch, occupancy, terminal in zip(
        model.batches, plan.occupancy, model.split(window.terminal), strict=True
    ):
        present = batch.start
        for offset, now in enumerate(occupancy):
            np.testing.assert_allclose(now.sum(axis=1), present, rtol=1e-12, atol=1e-9)
            earned += discount**offset * (now * batch.rewards_at(window.first + offset)).sum()
            present = batch.transitions.push(now, window.first + offset)
        one_step = batch.rewards_at(window.first) + discount * batch.transitions.expect(
            terminal, window.first
        )
        earned += (
            discount**window.length * (present * terminal).sum()
            + window.tie_break * (occupancy[0] * one_step).sum()
        )
    assert is_close(model, earned, plan.value, 1e-9)


def check_stationary(model, plan, discount):
    check_step(model, plan, 0, 0)
    earned = 0.0
    for batch, (now,) in zip(model.batches, plan.occupancy, strict=True):
        arriving = discount * batch.transitions.push(now) + (1 - discount) * batch.start
        np.testing.assert_allclose(now.sum(axis=1), arriving, atol=1e-9 * batch.counts.max())
        np.testing.assert_allclose(now.sum(axis=(1, 2)), batch.counts, rtol=1e-9, atol=1e-9)
        earned += (now * batch.rewards_at()).sum()
    assert is_close(model, earned, plan.value, 1e-9)


def is_close(model, value, expected, share=1e-7):
    return abs(value - expected) <= share * abs(expected) + 1e-11 * model.arms * model.reward_scale


def split_states(plan):
    """How many times the plan gives the arms of one class, in one state at one step, more than one action."""
    return sum(int(((occupancy > 1e-9).sum(axis=2) > 1).sum()) for occupancy in plan.occupancy)
