"""The code that makes a controller's directory a program of its own, and the packages that it needs."""

from pathlib import Path

import wcmdp_backends
import wcmdp_dsl
from wcmdp_dsl.runtime.policy import Policy
from wcmdp_dsl.runtime.recipe import Recipe
from wcmdp_dsl.runtime.storage import layout

PROGRAM_MARK = "A controller written by rmabc"

_RUNTIME = ("errors.py", "choices.py", "limits.py", "progress.py", "tabular.py", "version.py")
_RUNTIME_FOLDERS = ("model", "tables", "formulations", "runtime")

_PROGRAM = f'''\
"""{PROGRAM_MARK}. Run it as `python THIS_DIRECTORY STATES.csv`; README.md says more."""

import os
import sys

here = os.path.dirname(os.path.abspath(__file__))
if sys.version_info < (3, 11):
    sys.exit("error: this controller needs Python 3.11 or later")
try:
    import numpy
except ImportError:
    numpy = None
if numpy is None or numpy.__version__.startswith("1."):
    requirements = os.path.join(here, "{layout.REQUIREMENTS}")
    sys.exit("error: this controller needs numpy 2 or later\\n  = run: pip install -r " + requirements)

from wcmdp_dsl.runtime.command import main

sys.exit(main(here, sys.argv[1:]))
'''

_PACKAGE = '''\
"""The part of rmabc that a controller needs to run."""

from wcmdp_dsl.errors import Error
from wcmdp_dsl.runtime.controller import load_controller

__all__ = ["Error", "load_controller"]
'''


def runtime_files() -> dict[str, bytes]:
    """The contents of every file of code, by its path in the directory."""
    ours, backends = Path(wcmdp_dsl.__file__).parent, Path(wcmdp_backends.__file__).parent
    sources = {
        ours: [
            *(ours / name for name in _RUNTIME),
            *(p for f in _RUNTIME_FOLDERS for p in (ours / f).rglob("*.py")),
        ],
        backends: list(backends.rglob("*.py")),
    }
    files = {layout.PROGRAM: _PROGRAM.encode(), f"{ours.name}/__init__.py": _PACKAGE.encode()}
    for package, paths in sources.items():
        files |= {path.relative_to(package.parent).as_posix(): path.read_bytes() for path in paths}
    return files


def requirements(recipe: Recipe, policy: Policy) -> list[str]:
    """What pip must install: NumPy, a solver only if the policy calls one, and any plug-in's own package."""
    names = ["numpy>=2.0", *_providers(policy)]
    if recipe.solver and recipe.solver.name == "decomposition":
        names += ["numba", *wcmdp_backends.backend("highs").requirements]
    elif recipe.solver:
        backend = wcmdp_backends.backend(recipe.solver.name)
        names += [*backend.requirements, *_providers(backend)]
    return list(dict.fromkeys(names))


def _providers(plug_in: object) -> list[str]:
    """The distributions that supply an object's class, unless it is one of ours."""
    package = type(plug_in).__module__.partition(".")[0]
    if package in layout.PACKAGES:
        return []
    from importlib.metadata import packages_distributions

    return sorted(set(packages_distributions().get(package, [package])))
