"""The measures of time and memory that the benchmarks share."""

import csv
import gc
import resource
import sys
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from time import perf_counter
from typing import Any


def seconds(work: Callable[..., object], *arguments: Any) -> float:
    began = perf_counter()
    work(*arguments)
    return perf_counter() - began


def csv_seconds(path: Path, separator: str = ",") -> float:
    """For the csv module to read a file into a list, with the garbage collector off, which halves it."""
    gc.disable()
    with path.open(newline="") as file:
        taken = seconds(list, csv.reader(file, delimiter=separator))
    gc.enable()
    return taken


def allocated_megabytes(work: Callable[[], object]) -> float:
    """The most that Python and NumPy hold during `work`, beyond what they held before."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def resident_megabytes() -> float:
    """The most memory that this process has had so far."""
    return (
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    )
