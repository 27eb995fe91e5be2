"""Exact Whittle and multi-level indices, the test of indexability, and the priorities that follow."""

from wcmdp_dsl.analysis.indices.ladders import cell_budgets, index_ladders, index_policy, lp_ladders
from wcmdp_dsl.analysis.indices.search import Indices, find_indices

__all__ = ["Indices", "cell_budgets", "find_indices", "index_ladders", "index_policy", "lp_ladders"]
