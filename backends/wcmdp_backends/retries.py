"""When a solver deserves another try, with other settings."""

from wcmdp_backends.program import OUT_OF_TIME, UNBOUNDED, Solution, Status


def is_settled(found: Solution, retried: bool) -> bool:
    """Presolve can call a feasible program infeasible, so that verdict stands only from a second try."""
    if found.status is Status.INFEASIBLE or found is UNBOUNDED:
        return retried
    return found.status is not Status.FAILED or found is OUT_OF_TIME
