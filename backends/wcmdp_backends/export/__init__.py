"""A program as a file for any other solver, with the same optimal value."""

from wcmdp_backends.export.lp import write_lp
from wcmdp_backends.export.mps import write_mps

__all__ = ["write_lp", "write_mps"]
