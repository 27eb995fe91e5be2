import shutil

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

_PROGRAM_OF_SOLVER = {"cbc": "cbc", "glpk": "glpsol"}


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="Fail a test whose system program is missing.")


def pytest_runtest_setup(item):
    """pip cannot install CBC, GLPK, git or Chromium, so on a bare machine their tests are skipped."""
    params = item.callspec.params.values() if hasattr(item, "callspec") else ()
    programs = [_PROGRAM_OF_SOLVER.get(value) for value in params if isinstance(value, str)]
    programs += [program for mark in item.iter_markers("needs") for program in mark.args]
    for program in filter(None, programs):
        if not shutil.which(program):
            (pytest.fail if item.config.getoption("--no-skips") else pytest.skip)(
                f"{program} is not installed"
            )
