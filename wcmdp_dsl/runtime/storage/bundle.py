"""The code that makes a controller's directory a program of its own."""

import marshal
import sys
from functools import cache
from importlib.util import MAGIC_NUMBER, source_hash
from pathlib import Path, PurePosixPath

import wcmdp_backends
import wcmdp_dsl
from wcmdp_dsl.runtime.storage import layout

PROGRAM_MARK = "A controller written by rmabc"

_CHECKED_BY_HASH = (0b11).to_bytes(4, "little")
_RUNTIME_MODULES = ("errors.py", "choices.py", "limits.py", "progress.py", "tabular.py", "version.py")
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
            *(ours / name for name in _RUNTIME_MODULES),
            *(path for folder in _RUNTIME_FOLDERS for path in (ours / folder).rglob("*.py")),
        ],
        backends: list(backends.rglob("*.py")),
    }
    files = {layout.PROGRAM: _PROGRAM.encode(), f"{ours.name}/__init__.py": _PACKAGE.encode()}
    for package, paths in sources.items():
        files |= {path.relative_to(package.parent).as_posix(): path.read_bytes() for path in paths}
    return files


def bytecode_files(sources: dict[str, bytes]) -> dict[str, bytes]:
    """Python's cache for `sources`, which halves the start-up wherever Python may not write its own."""
    files = {}
    for name, source in sources.items():
        path = PurePosixPath(name)
        cached = path.parent / "__pycache__" / f"{path.stem}.{sys.implementation.cache_tag}.pyc"
        files[str(cached)] = _bytecode(name, source)
    return files


@cache
def _bytecode(name: str, source: bytes) -> bytes:
    """In the form of PEP 552 that Python checks against the source, and so ignores once that is edited."""
    code = compile(source, name, "exec", dont_inherit=True, optimize=0)
    try:
        # Later versions of marshal record which strings are shared, which varies from process to process.
        body = marshal.dumps(code, 2)
    except ValueError:  # From Python 3.14, some constants need a later version.
        body = marshal.dumps(code)
    return MAGIC_NUMBER + _CHECKED_BY_HASH + source_hash(source) + body
