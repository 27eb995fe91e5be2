"""CBC's command, through Pyomo."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from pyomo.common.tempfiles import TempfileManager
from pyomo.solvers.plugins.solvers.CBCplugin import CBCSHELL

from wcmdp_backends.contract import Abilities, Availability, Options
from wcmdp_backends.pyomo_bridge import Driver, Instance, LegacyDriver, PyomoBackend, find_command


class Cbc(PyomoBackend):
    abilities = Abilities(duals=True, integers=True)
    install = "apt install coinor-cbc (or brew install cbc, or conda install coin-or-cbc)"

    def probe(self) -> Availability:
        return find_command("cbc")

    def driver(self, instance: Instance, options: Options) -> Driver:
        return _CbcDriver(instance, options)


class _Interface(CBCSHELL):  # type: ignore[misc]
    """CBC prints 8 digits, too few to count a large fleet. Its binary solution file has them all."""

    def create_command_line(self, executable: str, problem_files: list[str]) -> Any:
        command = super().create_command_line(executable, problem_files)
        self._binary_file = Path(TempfileManager.create_tempfile(suffix=".cbc.bin"))
        command.cmd += ["-saveSolution", str(self._binary_file)]
        return command

    def process_soln_file(self, results: Any) -> None:
        text_file = Path(self._soln_file)
        if text_file.exists() and self._binary_file.stat().st_size:
            text_file.write_text(_with_all_digits(text_file.read_text(), self._binary_file.read_bytes()))
        super().process_soln_file(results)


def _with_all_digits(text: str, binary: bytes) -> str:
    """The text has a heading, then `number name value dual` for each row and each column.

    The binary has the two sizes, the objective, the rows' values and duals, then the same for the columns.
    """
    height, width = np.frombuffer(binary, np.intc, 2)
    numbers = np.frombuffer(binary, np.float64, offset=2 * np.dtype(np.intc).itemsize)[1:]
    pairs = np.hstack([numbers[: 2 * height].reshape(2, height), numbers[2 * height :].reshape(2, width)])
    heading, *lines = text.splitlines()
    named = (" ".join(line.split()[-4:-2]) for line in lines)
    exact = (
        f"{name} {value!r} {dual!r}" for name, (value, dual) in zip(named, pairs.T.tolist(), strict=True)
    )
    return "\n".join([heading, *exact])


class _CbcDriver(LegacyDriver):
    has_duals = True
    retries = ({"preprocess": "off", "perturbation": "off"}, {"preprocess": "off", "scaling": "geometric"})

    def settings(self) -> dict[str, Any]:
        # Tiny probabilities mislead its own scaling into wrong answers, and its presolve leaves variables at
        # -1e-11, which a large coefficient makes matter.
        settings: dict[str, Any] = {"scaling": "off", "presolve": "off", "ratioGap": self.options.mip_gap}
        if self.options.time_limit is not None:
            settings |= {"seconds": self.options.time_limit, "timeMode": "elapsed"}
        if self.options.threads is not None and self.options.threads > 1:
            # Adding 100 asks for a search that repeats exactly.
            settings["threads"] = 100 + min(self.options.threads, 99)
        return settings

    def run(self, settings: Mapping[str, Any]) -> tuple[Any, str]:
        results = _Interface().solve(self.instance.model, options=dict(settings), load_solutions=False)
        condition = results.solver.termination_condition.name
        if condition in ("intermediateNonInteger", "maxIterations"):
            # The only limit set is time, and it came before any point.
            results.solution.clear()
            return results, "maxTimeLimit"
        return results, condition
