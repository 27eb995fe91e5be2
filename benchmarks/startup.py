"""The taxi controller's whole process, beside a Python that only imports NumPy and HiGHS."""

import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

import wcmdp_dsl as wc
from benchmarks.measuring import seconds

_ROUNDS = 15
_TARGET = 2.0


def run_python(arguments: list[str]) -> None:
    subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)


def main() -> None:
    controller = wc.compile(wc.load("taxi"))
    with tempfile.TemporaryDirectory() as folder:
        directory, states = Path(folder, "taxi_controller"), Path(folder, "states.csv")
        controller.save(directory)
        rows = (f"cab-{number},{number % 8}\n" for number in range(controller.model.arms))
        states.write_text("id,battery\n" + "".join(rows))
        commands = [["-c", "import numpy, highspy"], [str(directory), str(states)]]
        first, *rounds = [[seconds(run_python, command) for command in commands] for _ in range(_ROUNDS + 1)]
    imports, whole = map(median, zip(*rounds, strict=True))
    print(f"policy                      {controller.recipe.policy}")
    print(f"import numpy, highspy       {imports:.3f} s")
    print(f"one decision, 1,000 taxis   {whole:.3f} s ({first[1]:.3f} s the first time)")
    print(f"ratio                       {whole / imports:.2f} (target: at most {_TARGET:g})")


if __name__ == "__main__":
    main()
