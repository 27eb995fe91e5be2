"""The boundary with the back ends, where a solver's trouble becomes the user's error."""

from collections.abc import Iterator
from contextlib import contextmanager

from wcmdp_backends import Program, Solution, SolverError, Status, open_session
from wcmdp_dsl.choices import Choice
from wcmdp_dsl.errors import SolverFailure
from wcmdp_dsl.model import FloatArray

HIGHS = Choice("highs")
DECOMPOSITION = "decomposition"


class HeldProgram:
    """A program that a solver holds, to be solved for many right-hand sides."""

    def __init__(self, program: Program, solver: Choice) -> None:
        self._program = program
        self._solver = solver
        with solver_errors(solver):
            self._session = open_session(program, solver.name, solver.options)

    def warm_up(self, row_lower: FloatArray, row_upper: FloatArray) -> None:
        """Make every later solve start from the answer for these ends."""
        with solver_errors(self._solver):
            self._session.warm_up(row_lower, row_upper)

    def solve(
        self, row_lower: FloatArray | None = None, row_upper: FloatArray | None = None, duals: bool = True
    ) -> Solution:
        """An optimal or an infeasible outcome; anything else is a `SolverFailure`.

        The one exception is the best whole-number point found by a search that was stopped at a limit.
        """
        program = self._program
        with solver_errors(self._solver):
            solution = self._session.solve(
                program.row_lower if row_lower is None else row_lower,
                program.row_upper if row_upper is None else row_upper,
                duals=duals,
            )
        if solution.status is Status.FAILED or (
            solution.status is Status.FEASIBLE and program.integer is None
        ):
            raise SolverFailure(
                f"{self._solver.name} gave no optimal plan: {solution.message}",
                "raise time_limit if one is set, or try another solver",
            )
        return solution


@contextmanager
def solver_errors(solver: Choice) -> Iterator[None]:
    try:
        yield
    except SolverError as error:
        raise SolverFailure(error.message, *error.notes, place=solver.place) from None
