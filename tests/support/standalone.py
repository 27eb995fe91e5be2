"""Running a controller where rmabc is not installed."""

import os
import subprocess
import sys
from importlib.metadata import distribution
from pathlib import Path
from tempfile import TemporaryDirectory

from packaging.requirements import Requirement


def run_alone(directory, requirements, *arguments, **options):
    """Run `python directory …` in an ASCII locale, with only what pip would install for `requirements`."""
    with TemporaryDirectory() as site:
        for top, path in _installed(requirements).items():
            Path(site, top).symlink_to(path)
        ascii_only = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
        # Where no cache has the kernels yet, compiling them would take most of a minute.
        environment = os.environ | ascii_only | {"PYTHONPATH": site, "NUMBA_DISABLE_JIT": "1"}
        environment.pop("PYTHONUNBUFFERED", None)
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"} | options
        return subprocess.run([sys.executable, "-S", directory, *arguments], env=environment, **options)


def _installed(requirements):
    paths = {}
    for requirement in map(Requirement, requirements):
        if not requirement.marker or requirement.marker.evaluate({"extra": ""}):
            package = distribution(requirement.name)
            tops = {
                line.partition("/")[0] for line in package.read_text("RECORD").splitlines() if "/" in line
            }
            paths |= {top: package.locate_file(top) for top in tops - {"..", "__pycache__"}}
            paths |= _installed(package.requires or [])
    return paths
