"""Exact Whittle and multi-level indices, and the test of indexability."""

from wcmdp_dsl.analysis.indices.search import Indices, find_indices

__all__ = ["Indices", "find_indices"]
