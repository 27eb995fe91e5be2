"""Time and memory to read a model of ten times the usual size, and to refuse one past each limit.

Every figure comes from a fresh process with 4 GB of address space. All the data is synthetic.
"""

import multiprocessing
import resource
import tempfile
import tracemalloc
import warnings
from collections.abc import Callable
from pathlib import Path
from time import process_time

import numpy as np

import wcmdp_dsl as wc
from wcmdp_dsl.api.examples import example_path

_CAP = 4 << 30
_TARGET = 15
_VERY_LONG = "maximize total reward over 50_000 steps"
_SMALL = "state x in 0..3  start x = 0  reward x"


def _model(body: str, head: str = "count 10", rest: str = "maximize average reward") -> str:
    return f"arm a {head} {{\n{body}\n}}\n{rest}\n"


def _queue(states: int, rest: str = "maximize average reward") -> str:
    body = f"""state x in 0..{states - 1}  start x = 0  cost x
        action wait {{ draw new ~ poisson(1)  next x = min(x + new, {states - 1}) }}
        action serve {{ next x = max(x - 3, 0)  use 1 of servers }}"""
    return _model(body, rest=f"budget servers <= 3\n{rest}")


def _patients(rows: int, folder: Path) -> str:
    """The outreach example, with its patients repeated."""
    example = example_path("outreach")
    header, *lines = example.with_name("patients.csv").read_text("utf-8").splitlines()
    cells = [line.partition(",")[2] for line in lines]
    repeated = (f"P{row},{cells[row % len(cells)]}" for row in range(rows))
    (folder / "patients.csv").write_text("\n".join([header, *repeated]), "utf-8")
    (folder / "regions.csv").write_bytes(example.with_name("regions.csv").read_bytes())
    return example.read_text("utf-8")


def _written_matrix(entries: int, folder: Path) -> str:
    states = round(entries**0.5)
    rows = np.random.default_rng(0).dirichlet(np.ones(states), states).round(12).tolist()
    return _model(f"state x in 1..{states}  reward x  action w {{ transition {rows} }}")


def _stepped(steps: int, folder: Path) -> str:
    body = "state x in 0..99  start x = 0  action w { reward x * t  next x = (x + t) % 100 }"
    return _model(body, rest=f"maximize total reward over {steps} steps")


def _family(budgets: int, folder: Path) -> str:
    rest = f"budget r[j] <= 1 for j in 1..{budgets}\nmaximize average reward"
    return _model(
        f"{_SMALL} action w {{}} action v {{ use 1 of r[k] }}", f"for k in 1..{budgets} count 2", rest
    )


def _actions(count: int, folder: Path) -> str:
    return _model(_SMALL + "".join(f"\naction a{k} {{ next x = (x + {k}) % 4 }}" for k in range(count)))


GROWING: dict[str, tuple[int, Callable[[int, Path], str]]] = {
    "sparse states": (10_000, lambda states, folder: _queue(states)),
    "rows of a table": (100_000, _patients),
    "numbers in the text": (25_000, _written_matrix),
    "steps": (1_000, _stepped),
    "budgets": (10_000, _family),
    "action statements": (200, _actions),
}
"""What grows, its usual size, and the model of a given size."""

OVERSIZED: dict[str, tuple[str, Callable[[], str]]] = {
    "file size": ("MODEL_BYTES", lambda: "#" * 6_000_000),
    "nesting": ("NESTING", lambda: f"param p = {'(' * 1_000_000}"),
    "list length": ("LIST_LENGTH", lambda: _model(f"{_SMALL} action w {{ reward sum(1..1e12) }}")),
    "states": ("STATES", lambda: _model("state x in 0..9999  state y in 0..9999  action w {}")),
    "actions": ("ACTIONS", lambda: _model(f"{_SMALL} action w for k in 1..1e6 {{}}")),
    "one draw": ("OUTCOMES", lambda: _model(f"{_SMALL} action w {{ draw d ~ geometric(1e-9) }}")),
    "draws together": (
        "OUTCOMES",
        lambda: _model(f"{_SMALL} action w {{ {' '.join(f'draw {d} ~ uniform(1, 999)' for d in 'abc')} }}"),
    ),
    "horizon": ("STEPS", lambda: _queue(5, "maximize total reward over 1e9 steps")),
    "discount near 1": ("STEPS", lambda: _queue(5, "maximize discounted reward by 1 - 1e-12")),
    "model size": (
        "MODEL_ENTRIES",
        lambda: _model("state x in 1..1e5  action w { next x ~ uniform(1, 1e5) }"),
    ),
    "program size": ("PROGRAM_ENTRIES", lambda: _queue(1000, f"{_VERY_LONG}  solver highs")),
    "decomposition size": ("DECOMPOSITION_ENTRIES", lambda: _queue(1000, _VERY_LONG)),
}
"""Each excess, the limit that refuses it, and its model."""


def _cap_memory() -> None:
    resource.setrlimit(resource.RLIMIT_AS, (_CAP, _CAP))


def _reading(path: Path) -> tuple[float, float]:
    """CPU seconds, and the most megabytes that Python and NumPy hold."""
    warnings.simplefilter("ignore")
    wc.load("taxi")
    began = process_time()
    wc.load(path)
    seconds = process_time() - began
    tracemalloc.start()
    wc.load(path)
    return seconds, tracemalloc.get_traced_memory()[1] / 1e6


def _refusing(path: Path) -> tuple[float, str]:
    began = process_time()
    try:
        wc.solve(wc.load(path))
    except wc.Error as error:
        return process_time() - began, str(error)
    return process_time() - began, ""


def main() -> None:
    context = multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as folder, context.Pool(1, _cap_memory, maxtasksperchild=1) as pool:
        path = Path(folder, "model.wc")
        for name, (usual, make) in GROWING.items():
            figures = []
            for size in (usual, 10 * usual):
                path.write_text(make(size, path.parent), "utf-8")
                figures.append(pool.apply(_reading, (path,)))
                print(f"{size:>9,} {name:<20} {figures[-1][0]:6.2f} s {figures[-1][1]:7.1f} MB")
            time, memory = np.divide(figures[1], figures[0])
            print(
                f"{'':9} ratios: time {time:.1f}, memory {memory:.1f} (target: at most {_TARGET})", flush=True
            )
        for name, (limit, text) in OVERSIZED.items():
            path.write_text(text(), "utf-8")
            seconds, message = pool.apply(_refusing, (path,))
            if f"RMABC_MAX_{limit}" not in message:
                raise SystemExit(f"{name} was not refused by its limit: {message}")
            print(f"{name:<16} refused in {seconds:.2f} s", flush=True)


if __name__ == "__main__":
    main()
