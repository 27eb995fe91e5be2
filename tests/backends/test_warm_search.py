"""The branch and bound that a warmed-up HiGHS session tries first."""

import numpy as np
import pytest

from tests.support.programs import INF, market_split, program
from wcmdp_backends import Status, open_session


def mixed_knapsack(seed):
    """Six kinds of item, whose first twelve variables are whole and share few distinct weights."""
    random = np.random.default_rng(seed)
    whole = np.arange(18) < 12
    weights = random.choice([0, 1, 1.5, 2.25], (3, 18)) * np.array([whole, whole, np.ones(18)])
    rows = np.vstack([np.tile(np.eye(6), 3), weights])
    return program(random.random(18), rows, [4] * 6 + [-INF] * 3, [4] * 6 + [7, 9.2, 30], integer=whole)


@pytest.mark.parametrize("most_nodes", [1000, 4])
def test_the_warm_search_finds_what_a_cold_one_does(most_nodes, monkeypatch):
    monkeypatch.setattr("wcmdp_backends.solvers.highs_search._MOST_NODES", most_nodes)
    for seed in range(12):
        problem = mixed_knapsack(seed)
        warm, fresh, cold = (open_session(problem, "highs", {"mip_gap": 0}) for _ in range(3))
        for session in (warm, fresh):
            session.warm_up(problem.row_lower * 0.93, problem.row_upper * 0.93)
        for counts in np.random.default_rng(seed).integers(0, 7, (4, 6)):
            ends = [np.concatenate([counts, end[6:]]) for end in (problem.row_lower, problem.row_upper)]
            found, expected = warm.solve(*ends), cold.solve(*ends)
            assert found.status is expected.status
            assert found.objective == pytest.approx(expected.objective, rel=1e-7, nan_ok=True)
        assert np.array_equal(fresh.solve(*ends).values, found.values)


def test_the_warm_search_keeps_the_time_limit_and_its_best_point():
    problem = market_split()
    session = open_session(problem, "highs", {"time_limit": 0.05})
    session.warm_up(problem.row_lower, problem.row_upper)
    for _ in range(3):
        assert session.solve(problem.row_lower, problem.row_upper).status is Status.FEASIBLE
