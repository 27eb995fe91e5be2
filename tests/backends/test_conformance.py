"""What every back end must do. A new solver joins by adding its name to `SOLVERS`."""

import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.programs import (
    INF,
    SOLVERS,
    dense_matrix,
    factory,
    market_split,
    program,
    solved,
    tied_assignment,
)
from wcmdp_backends import Status, backend, backend_names, open_session

# One interface from each of Pyomo's two generations stands for `pyomo:NAME`.
NAMED = ["pyomo:gurobi_direct", "pyomo:appsi_highs"]
every_solver = pytest.mark.parametrize("solver", SOLVERS + NAMED)
built_in_solvers = pytest.mark.parametrize("solver", SOLVERS)


def test_the_suite_covers_every_built_in_solver():
    assert backend_names()[: len(SOLVERS)] == SOLVERS


@every_solver
def test_a_textbook_program_is_solved_in_silence(solver, capfd):
    assert backend(solver).probe().usable
    found = solved(factory(offset=7.0), solver)
    assert found.status is Status.OPTIMAL
    assert found.objective == pytest.approx(43, rel=1e-10)
    assert found.values == pytest.approx([2, 6], rel=1e-10)
    assert found.duals == pytest.approx([0, 1.5, 1], abs=1e-9)
    assert capfd.readouterr() == ("", "")


@every_solver
@pytest.mark.parametrize("maximize", [True, False])
def test_a_dual_is_the_gain_from_raising_the_binding_end(solver, maximize):
    """Pyomo's signs depend on the solver and on how a row is written: here as <=, >=, == and both ranges."""
    gains = np.array([2.0, -3, 5, -7, 11, -13, -1])
    lower, upper = [-INF, 1, 4, 4, 1, 1, -INF], [2, INF, 4, 4, 3, 3, 9]
    sign = 1 if maximize else -1
    found = solved(program(sign * gains, np.eye(7), lower, upper, maximize), solver)
    assert found.values == pytest.approx([2, 1, 4, 4, 3, 1, 0], abs=1e-9)
    assert found.duals == pytest.approx(sign * np.array([2, -3, 5, -7, 11, -13, 0]), abs=1e-9)


@every_solver
@settings(max_examples=8)
@given(seed=st.integers(0, 2**32), maximize=st.booleans())
def test_values_and_duals_prove_each_other_optimal(solver, seed, maximize):
    random = np.random.default_rng(seed)
    rows = np.vstack([np.ones(7), random.normal(size=(5, 7)) * (random.random((5, 7)) < 0.6)])
    middle = rows @ random.random(7)
    lower = middle - np.array([0, INF, 0.5, 0.2, 0, INF])
    upper = middle + np.array([0, 0.1, INF, 0.3, 0, INF])
    problem = program(random.normal(size=7), rows, lower, upper, maximize)
    found = solved(problem, solver)
    sign = 1 if maximize else -1
    activity = rows @ found.values
    assert (activity >= lower - 1e-8).all() and (activity <= upper + 1e-8).all()
    assert (sign * (problem.objective - found.duals @ rows) <= 1e-8).all()
    priced = np.abs(found.duals) > 1e-9
    binding_ends = np.where(sign * found.duals > 0, upper, lower)
    assert found.duals[priced] @ binding_ends[priced] == pytest.approx(found.objective, abs=1e-7)


@every_solver
def test_whole_numbers_come_back_whole_and_without_duals(solver):
    found = solved(
        program([5, 4, 0.5], [[6, 4, 1], [1, 2, 0]], [-INF] * 2, [24.5, 6], integer=[1, 1, 0]), solver
    )
    assert found.status is Status.OPTIMAL
    assert found.values[:2].tolist() == [3, 1] or found.values[:2].tolist() == [4, 0]
    assert found.objective == pytest.approx(20.25)
    assert found.duals is None


@built_in_solvers
@pytest.mark.parametrize("integer", [None, [1, 1]])
def test_a_billion_arms_are_counted_to_the_last_one(solver, integer):
    arms, limit = 1_000_000_007, 1_600_000_009
    found = solved(
        program([1e-9, 2e-9], [[1, 1], [1, 3]], [arms, limit], [arms, limit], integer=integer), solver
    )
    assert found.values == pytest.approx([700_000_006, 300_000_001], abs=1e-3)


@every_solver
@pytest.mark.parametrize("integer", [None, [1, 1]])
def test_infeasible_and_unbounded_programs_are_told_apart(solver, integer):
    infeasible = program([1, 1], [[1, 1], [1, 2]], [4, -INF], [INF, 3], integer=integer)
    assert solved(infeasible, solver).status is Status.INFEASIBLE
    found = solved(program([1, 1], [[1, -1]], [-INF], [1], integer=integer), solver)
    assert found.status is Status.FAILED and "unbounded" in found.message
    assert len(found.values) == 0


@every_solver
def test_fractions_do_not_pass_for_whole_numbers(solver):
    assert solved(program([1, 1], [[2, 2]], [3], [3], integer=[1, 1]), solver).status is Status.INFEASIBLE


@every_solver
def test_empty_rows_free_rows_and_unused_variables(solver):
    problem = program([1, 0], [[0, 0], [1, 0], [1, 0]], [-INF, 1e9, -INF], [5, 1e9, INF])
    session = open_session(problem, solver)
    found = session.solve(problem.row_lower, problem.row_upper)
    assert found.values == pytest.approx([1e9, 0]) and found.duals == pytest.approx([0, 1, 0])
    assert session.solve(problem.row_lower, np.array([-0.001, 1e9, INF])).status is Status.INFEASIBLE


@every_solver
def test_a_program_with_no_objective_finds_a_point(solver):
    found = solved(program([0, 0], [[1, 1], [1, -1]], [4, 2], [4, 2]), solver)
    assert found.values == pytest.approx([3, 1]) and found.objective == 0


@every_solver
def test_an_equality_may_open_into_a_range_and_close_again(solver):
    problem = program([1, -1], np.eye(2), [2, 1], [2, 3])
    session = open_session(problem, solver)
    for lower, upper, best in [([2, 1], [2, 3], [2, 1]), ([1, 2], [5, 2], [5, 2]), ([3, 0], [3, 1], [3, 0])]:
        assert session.solve(np.array(lower, float), np.array(upper, float)).values == pytest.approx(best)


def other_ends(problem, seed):
    lower, upper = problem.row_lower.copy(), problem.row_upper.copy()
    supplies = np.isfinite(lower)
    lower[supplies] = upper[supplies] = np.random.default_rng(seed).integers(0, 8, supplies.sum())
    return lower, upper


@built_in_solvers
@pytest.mark.parametrize("whole", [False, True])
def test_among_ties_an_answer_does_not_depend_on_the_calls_before_it(solver, whole):
    problem = replace(tied_assignment(), integer=np.full(36, whole))
    answers = []
    for order in ([1, 2, 3, 4], [4, None, 3, 2, 1]):
        session = open_session(problem, solver)
        session.solve(problem.row_lower, problem.row_upper, duals=False)
        impossible = np.where(np.isfinite(problem.row_lower), 99, problem.row_upper)
        ends = {seed: other_ends(problem, seed) for seed in order if seed}
        ends[None] = np.where(impossible == 99, 99, -INF), impossible
        answers.append({seed: session.solve(*ends[seed], duals=False).values.tolist() for seed in order})
    assert answers[1].pop(None) == []
    assert answers[0] == answers[1]


@built_in_solvers
def test_other_units_give_the_very_same_vertex(solver):
    problem = tied_assignment()
    base = solved(problem, solver)
    for factor in (1e9, 1e-9):
        found = solved(replace(problem, objective=problem.objective * factor), solver)
        assert found.values.tolist() == base.values.tolist()
        assert found.objective == pytest.approx(base.objective * factor, rel=1e-12)
        assert found.duals / factor == pytest.approx(base.duals, abs=1e-12)
    units = np.where(np.arange(12) < 6, 1, 1e6)
    rows = dense_matrix(problem) * units[:, None]
    found = solved(
        program(problem.objective, rows, problem.row_lower * units, problem.row_upper * units), solver
    )
    assert found.values.tolist() == base.values.tolist()
    assert found.duals * units == pytest.approx(base.duals, abs=1e-12)


@built_in_solvers
@pytest.mark.parametrize("unit", [1e-12, 1e16])
def test_coefficients_that_a_solver_would_drop_still_bind(solver, unit):
    """HiGHS drops a coefficient of 1e-9, and under Pyomo one of 1e15 drops every row."""
    found = solved(program([1, 2], [[1, 1], [0, unit]], [-INF] * 2, [10, 3 * unit]), solver)
    assert found.values == pytest.approx([7, 3])


@built_in_solvers
def test_a_use_that_dwarfs_the_others_does_not_hide_them(solver):
    found = solved(program([0, 1, 2], [[1, 1, 1], [0, 1, 1e10]], [10, -INF], [10, 3]), solver)
    assert found.values == pytest.approx([7, 3, 0], abs=1e-6)


@built_in_solvers
def test_costs_a_billionth_of_the_largest_still_count(solver):
    weights = np.logspace(0, -9, 10)
    rewards = np.column_stack([np.zeros(10), weights]).ravel() / 1e6
    found = solved(program(rewards, np.kron(np.eye(10), [1, 1]), [1e6] * 10, [1e6] * 10), solver)
    assert found.values[1::2] == pytest.approx([1e6] * 10)


@built_in_solvers
def test_a_chain_with_probabilities_down_to_1e_15_balances(solver):
    """Its rows are dependent, so dropping the small coefficients can leave no solution."""
    transitions = np.array([np.roll(np.logspace(0, -15, 31), shift) for shift in range(31)])
    transitions[::2] **= 0.9
    transitions /= transitions.sum(axis=1, keepdims=True)
    rows, rewards = np.vstack([np.eye(31) - transitions.T, np.ones(31)]), np.arange(31.0)
    ends = [0] * 31 + [1000]
    stationary = np.linalg.lstsq(rows, ends)[0]
    assert solved(program(rewards, rows, ends, ends), solver).objective == pytest.approx(
        rewards @ stationary, rel=1e-8
    )


@built_in_solvers
def test_the_time_limit_returns_the_best_point_so_far(solver):
    problem = market_split()
    started = time.monotonic()
    found = solved(problem, solver, time_limit=0.5, threads=1)
    assert time.monotonic() - started < 60
    assert found.status is Status.FEASIBLE and "time limit" in found.message
    assert dense_matrix(problem)[:6] @ found.values == pytest.approx(problem.row_upper[:6])


@built_in_solvers
def test_a_wide_gap_ends_a_search_that_would_take_hours(solver):
    hard = market_split()
    rows = np.vstack([np.column_stack([dense_matrix(hard), np.zeros(len(hard.row_lower))]), np.eye(63)[-1]])
    ends = [*hard.row_lower, 5000], [*hard.row_upper, INF]
    problem = program([*hard.objective, 1], rows, *ends, maximize=False, integer=[*hard.integer, 0])
    found = solved(problem, solver, mip_gap=0.2, threads=2, time_limit=60)
    assert found.status is Status.OPTIMAL and 5000 <= found.objective <= 5000 / 0.8


@built_in_solvers
def test_two_threads_get_the_answers_of_one(solver, capfd):
    def answers(seed):
        problem = tied_assignment(seed=seed)
        session = open_session(problem, solver)
        found = []
        for call in range(4):
            found.append(session.solve(*other_ends(problem, call), duals=False).values.tolist())
            print(end=".", flush=True)
        return found

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(answers, [1, 2])) == [answers(1), answers(2)]
    assert capfd.readouterr().out == "." * 16


@built_in_solvers
@pytest.mark.parametrize("price", [10**6, 10**7])
def test_whole_numbers_do_not_overspend_by_a_cent(solver, price):
    rows = [[1, 1, 1], [0, price - 1000, price]]
    found = solved(program([0, 1, 1.01], rows, [20, -INF], [20, 10 * price - 1], integer=[1, 1, 1]), solver)
    assert found.values.tolist() == [10, 1, 9]


@built_in_solvers
@pytest.mark.parametrize("seed", [0, 3, 21, 23])
def test_tiny_probabilities_do_not_mislead_a_solver(solver, seed):
    """Left to their own scaling, HiGHS, CBC and GLPK fail on such arms, or call a worse plan optimal."""
    random = np.random.default_rng(seed)
    transitions = random.dirichlet(np.full(10, 0.05), (3, 10))
    transitions = np.where(transitions < 1e-15, 0, transitions)
    transitions /= transitions.sum(axis=2, keepdims=True)
    rewards, steps = random.random((3, 10)), 8
    leaving, arriving = np.tile(np.eye(10), 3), transitions.reshape(30, 10).T
    flows = np.kron(np.eye(steps), leaving) - np.kron(np.eye(steps, k=-1), arriving)
    ends = [100] * 10 + [0] * 10 * (steps - 1)
    values = np.zeros(10)
    for _ in range(steps):
        values = (rewards + transitions @ values).max(axis=0)
    found = solved(program(np.tile(rewards.ravel(), steps), flows, ends, ends), solver)
    assert found.objective == pytest.approx(100 * values.sum(), rel=1e-9)
