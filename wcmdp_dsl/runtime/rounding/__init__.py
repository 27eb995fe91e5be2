"""From a fractional decision to a whole one that keeps every budget."""

from wcmdp_dsl.runtime.rounding.assignment import assign_arms
from wcmdp_dsl.runtime.rounding.methods import ROUNDINGS, round_decision
from wcmdp_dsl.runtime.rounding.repair import can_idle, may_need_solver, repair

__all__ = ["ROUNDINGS", "assign_arms", "can_idle", "may_need_solver", "repair", "round_decision"]
