"""Runs policies on the model's own dynamics."""

from wcmdp_dsl.simulation.effort import Effort
from wcmdp_dsl.simulation.results import Result, Run
from wcmdp_dsl.simulation.simulator import simulate

__all__ = ["Effort", "Result", "Run", "simulate"]
