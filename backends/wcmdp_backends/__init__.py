"""Linear programs, and the solvers that take them."""

from wcmdp_backends.contract import Abilities, Availability, Backend, Options
from wcmdp_backends.program import Block, Matrix, Program, Session, Solution, SolverError, Status
from wcmdp_backends.registry import backend, backend_names
from wcmdp_backends.session import VerifiedSession, open_session

__all__ = [
    "Abilities",
    "Availability",
    "Backend",
    "Block",
    "Matrix",
    "Options",
    "Program",
    "Session",
    "Solution",
    "SolverError",
    "Status",
    "VerifiedSession",
    "backend",
    "backend_names",
    "open_session",
]
