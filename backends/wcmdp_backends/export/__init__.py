"""A program as a file for any other solver, with the same optimal value."""

from wcmdp_backends.export.lp import write_lp
from wcmdp_backends.export.mps import write_mps
from wcmdp_backends.export.units import counting_unit, in_units_of

__all__ = ["counting_unit", "in_units_of", "write_lp", "write_mps"]
