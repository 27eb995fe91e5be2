"""Dynamic programming on the counts of arms (Gast, Gaujal and Yan, section 3.2)."""

from wcmdp_dsl.analysis.exact.optimum import Optimum, find_optimum, policy_value
from wcmdp_dsl.analysis.exact.spaces import open_space
from wcmdp_dsl.analysis.exact.stage import Space

__all__ = ["Optimum", "Space", "find_optimum", "open_space", "policy_value"]
