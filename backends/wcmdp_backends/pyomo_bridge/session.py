"""A session with any solver behind Pyomo."""

from __future__ import annotations

import io
import threading
from abc import abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace

import numpy as np
from pyomo.common import tee
from pyomo.common.enums import CaptureOutputMode
from pyomo.common.log import LoggingIntercept

from wcmdp_backends.contract import Backend, Options
from wcmdp_backends.program import (
    INFEASIBLE,
    UNBOUNDED,
    FloatArray,
    Program,
    Session,
    Solution,
    Status,
)
from wcmdp_backends.pyomo_bridge.drivers import INFEASIBLE_OR_UNBOUNDED, Driver
from wcmdp_backends.pyomo_bridge.instance import Instance
from wcmdp_backends.retries import is_settled

# Pyomo keeps its temporary files, its stale flags and its output capture in globals.
_ONE_AT_A_TIME = threading.RLock()


class PyomoBackend(Backend):
    requirements: tuple[str, ...] = ("pyomo>=6.10.1", "packaging")

    @abstractmethod
    def driver(self, instance: Instance, options: Options) -> Driver: ...

    def open(self, program: Program, options: Options) -> Session:
        return _PyomoSession(self, program, options)


@contextmanager
def using_pyomo(capture: bool = False) -> Iterator[None]:
    """Take this thread's turn with Pyomo, and keep its log off standard output."""
    with _ONE_AT_A_TIME, LoggingIntercept(io.StringIO(), "pyomo"):
        mode = tee.OVERRIDE_CAPTURE_OUTPUT
        tee.OVERRIDE_CAPTURE_OUTPUT = mode if capture else CaptureOutputMode.DISABLE
        try:
            with tee.capture_output(capture_fd=True) if capture else nullcontext():
                yield
        finally:
            tee.OVERRIDE_CAPTURE_OUTPUT = mode


class _PyomoSession:
    def __init__(self, backend: PyomoBackend, program: Program, options: Options) -> None:
        self._backend, self._program, self._options = backend, program, options
        self._driver = self._new_driver(program)

    def solve(self, row_lower: FloatArray, row_upper: FloatArray) -> Solution:
        program = replace(self._program, row_lower=row_lower, row_upper=row_upper)
        found = _solve_with_retries(self._driver_for(program))
        if found is not INFEASIBLE_OR_UNBOUNDED:
            return found
        # A program with no objective cannot be unbounded, so solving that tells the two apart.
        aimless = replace(program, objective=np.zeros(len(program.objective)))
        found = _solve_with_retries(self._new_driver(aimless))
        if found is INFEASIBLE_OR_UNBOUNDED:
            return INFEASIBLE
        return UNBOUNDED if found.status is Status.OPTIMAL else found

    def careful_ways(self) -> list[Callable[[FloatArray, FloatArray], Solution]]:
        return [self._solve_carefully]

    def _solve_carefully(self, row_lower: FloatArray, row_upper: FloatArray) -> Solution:
        driver = self._driver_for(replace(self._program, row_lower=row_lower, row_upper=row_upper))
        return _solve_with_retries(driver, first_attempt=len(driver.retries))

    def _driver_for(self, program: Program) -> Driver:
        ends = program.row_lower, program.row_upper
        driver = self._driver if self._driver.instance.takes(*ends) else self._new_driver(program)
        driver.instance.set_ends(*ends)
        return driver

    def _new_driver(self, program: Program) -> Driver:
        with using_pyomo():
            return self._backend.driver(Instance(program), self._options)


def _solve_with_retries(driver: Driver, first_attempt: int = 0) -> Solution:
    with using_pyomo(capture=not driver.is_quiet):
        for attempt, changes in enumerate(({}, *driver.retries)[first_attempt:], first_attempt):
            try:
                found = driver.solve({**driver.settings(), **changes})
            except Exception as error:
                found = Solution(Status.FAILED, message=f"it stopped with an error: {error}")
            if is_settled(found, retried=attempt > 0):
                break
    return found
