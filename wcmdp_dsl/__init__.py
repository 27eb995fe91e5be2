"""A modelling language and policy compiler for weakly coupled Markov decision processes.

Each name is imported when it is first used, since a controller runs without Lark, SciPy or Pyomo.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from wcmdp_dsl.errors import Error, RmabcWarning
from wcmdp_dsl.version import __version__

if TYPE_CHECKING:
    from wcmdp_dsl.api.compiling import compile
    from wcmdp_dsl.api.diagnose import diagnose
    from wcmdp_dsl.api.index import index
    from wcmdp_dsl.api.loading import load, parse
    from wcmdp_dsl.api.programs import to_pyomo
    from wcmdp_dsl.api.simulating import Comparison, compare, simulate
    from wcmdp_dsl.api.solving import Solution, solve
    from wcmdp_dsl.model import Model
    from wcmdp_dsl.model.from_arrays import from_arrays
    from wcmdp_dsl.runtime.controller import Controller, load_controller
    from wcmdp_dsl.runtime.policy import Policy
    from wcmdp_dsl.simulation import Result

__all__ = [
    "Comparison",
    "Controller",
    "Error",
    "Model",
    "Policy",
    "Result",
    "RmabcWarning",
    "Solution",
    "__version__",
    "compare",
    "compile",
    "diagnose",
    "from_arrays",
    "index",
    "load",
    "load_controller",
    "parse",
    "simulate",
    "solve",
    "to_pyomo",
]

_HOMES = {
    "Comparison": "api.simulating",
    "Controller": "runtime.controller",
    "Model": "model",
    "Policy": "runtime.policy",
    "Result": "simulation",
    "Solution": "api.solving",
    "compare": "api.simulating",
    "compile": "api.compiling",
    "diagnose": "api.diagnose",
    "from_arrays": "model.from_arrays",
    "index": "api.index",
    "load": "api.loading",
    "load_controller": "runtime.controller",
    "parse": "api.loading",
    "simulate": "api.simulating",
    "solve": "api.solving",
    "to_pyomo": "api.programs",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
