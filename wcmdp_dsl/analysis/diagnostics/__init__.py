"""Which of the papers' guarantees hold for a model, and what follows for the choice of policy."""

from wcmdp_dsl.analysis.diagnostics.attractor import FluidPaths
from wcmdp_dsl.analysis.diagnostics.checks import run_checks
from wcmdp_dsl.analysis.diagnostics.findings import Check

__all__ = ["Check", "FluidPaths", "run_checks"]
