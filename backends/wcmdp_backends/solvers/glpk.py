"""GLPK's command `glpsol`, through Pyomo. It uses one thread, and counts time in whole seconds."""

from __future__ import annotations

import math
import re
import shutil
from collections.abc import Mapping
from typing import Any

from pyomo.solvers.plugins.solvers.GLPK import GLPKSHELL

from wcmdp_backends.contract import Abilities, Availability, Options
from wcmdp_backends.pyomo_bridge import Driver, Instance, LegacyDriver, PyomoBackend, find_command

# Pyomo misreads several of GLPK's endings, and takes some infeasible programs for unbounded.
# The log says what happened.
_ENDINGS = {
    r"TIME LIMIT EXCEEDED": "maxTimeLimit",
    r"HAS NO (PRIMAL |INTEGER )?FEASIBLE SOLUTION": "infeasible",
    r"HAS NO DUAL FEASIBLE SOLUTION": "infeasibleOrUnbounded",
    r"HAS UNBOUNDED": "unbounded",
    r"RELATIVE MIP GAP TOLERANCE REACHED": "optimal",
}
_LONGEST_TIME = 2_000_000


class Glpk(PyomoBackend):
    abilities = Abilities(duals=True, integers=True)
    install = "apt install glpk-utils (or brew install glpk, or conda install glpk)"

    def probe(self) -> Availability:
        return find_command("glpsol")

    def driver(self, instance: Instance, options: Options) -> Driver:
        return _GlpkDriver(instance, options)


class _GlpkDriver(LegacyDriver):
    has_duals = True
    retries = ({"dual": ""},)

    def settings(self) -> dict[str, Any]:
        # Tiny probabilities mislead its scaling into wrong answers, and both of its presolvers scale.
        settings: dict[str, Any] = {
            "noscale": "",
            "nopresol": "",
            "nointopt": "",
            "mipgap": self.options.mip_gap,
        }
        if self.options.time_limit is not None:
            settings["tmlim"] = min(math.ceil(self.options.time_limit), _LONGEST_TIME)
        return settings

    def run(self, settings: Mapping[str, Any]) -> tuple[Any, str]:
        # Left to itself, Pyomo remembers for good where the command was, or that it was missing.
        interface = GLPKSHELL(executable=shutil.which("glpsol"))
        results = interface.solve(self.instance.model, options=dict(settings), load_solutions=False)
        endings = (condition for words, condition in _ENDINGS.items() if re.search(words, interface._log))
        return results, next(endings, results.solver.termination_condition.name)
