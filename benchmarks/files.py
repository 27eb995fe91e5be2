"""Reading tables, deciding from file to file, and storing controllers, at two sizes ten times apart.

Each time stands beside what Python's csv module takes to read the same file into a list, with the garbage
collector off. The tables are synthetic.
"""

import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

import wcmdp_dsl as wc
from benchmarks.crowds import random_arms
from benchmarks.measuring import allocated_megabytes, csv_seconds, seconds
from wcmdp_dsl.choices import Choice
from wcmdp_dsl.formulations.guide import Guide
from wcmdp_dsl.runtime import command
from wcmdp_dsl.runtime.recipe import Certificate, Recipe
from wcmdp_dsl.tables import read_table

Work = Callable[[], object]

_RATES = ("returns", "stays", "call_effect", "visit_effect")
_PATIENTS = """
table patients = "patients.csv" key id
arm patient for p in patients {
  state status in {ill, well}
  start status = well
  reward [0, 1]
  action wait { next status ~ {well: p.stays, ill: 1 - p.stays} }
  action call { next status = well  use 1 of calls }
}
budget calls <= 0.6 * N
maximize average reward
"""


def read_patients(path: Path) -> object:
    table = read_table(path, ["id"])
    return table.keys("id"), table.text("region"), [table.numbers(column) for column in _RATES]


def patient_tables(folder: Path, size: int) -> Iterator[tuple[str, Work, Path]]:
    columns = [np.random.default_rng(seed).random(size).round(3).tolist() for seed in range(len(_RATES))]
    rows = (
        f"P{n:07},Region {n % 50},{a},{b},{c},{d}\n"
        for n, (a, b, c, d) in enumerate(zip(*columns, strict=True))
    )
    text = f"id,region,{','.join(_RATES)}\n" + "".join(rows)
    forms = {
        "clean": text,
        "quoted": '"' + text.replace(",", '","').replace("\n", '"\n"')[:-1],
        "semicolons": text.replace(",", ";").replace(".", ","),
    }
    for form, content in forms.items():
        path = folder / f"{form}.csv"
        path.write_text(content)
        yield f"read a table: {form}", partial(read_patients, path), path


def act(directory: Path, states: Path) -> None:
    command.main(directory, [str(states), "-o", str(states.with_name("actions.csv")), "--debug"])


def taxi_decision(folder: Path, size: int) -> Iterator[tuple[str, Work, Path]]:
    directory, states = folder / "taxi", folder / "states.csv"
    wc.compile(wc.load("taxi", {"fleet": size}), "lp_update").save(directory)
    cabs = np.random.default_rng(0).permutation(size).tolist()
    states.write_text("id,battery\n" + "".join(f"cab-{cab},{cab % 8}\n" for cab in cabs))
    yield "taxis, from CSV to CSV", partial(act, directory, states), states


def unsolved(model: wc.Model) -> wc.Controller:
    """It acts at random, so that no solver's time hides that of the files."""
    guide = Guide(np.zeros((1, model.cell_count)), np.zeros((1, len(model.budgets))))
    return wc.Controller(model, Recipe(Choice("random"), guide, Certificate(0.0)))


def patient_decision(folder: Path, size: int) -> Iterator[tuple[str, Work, Path]]:
    """Loading, matching shuffled ids with a table's keys, and writing."""
    patients, states = folder / "patients.csv", folder / "states.csv"
    patients.write_text("id,stays\n" + "".join(f"P{n:07},{n / size}\n" for n in range(size)))
    (folder / "patients.wc").write_text(_PATIENTS)
    unsolved(wc.load(folder / "patients.wc")).save(folder / "patients")
    order = np.random.default_rng(0).permutation(size).tolist()
    states.write_text("id,status\n" + "".join(f"P{n:07},{'well' if n % 2 else 'ill'}\n" for n in order))
    yield "patients, from CSV to CSV", partial(act, folder / "patients", states), states


def storage(folder: Path, size: int) -> Iterator[tuple[str, Work, None]]:
    controller = unsolved(random_arms(size))
    yield "save different arms", lambda: controller.save(folder / "arms"), None
    yield "load different arms", lambda: wc.load_controller(folder / "arms"), None


def main() -> None:
    print(f"{'':26}{'rows':>10}{'seconds':>9}{'× csv':>7}{'peak MB':>9}")
    for cases in (patient_tables, taxi_decision, patient_decision, storage):
        for size in (100_000, 1_000_000):
            with tempfile.TemporaryDirectory() as folder:
                for name, work, path in cases(Path(folder), size):
                    peak, taken = allocated_megabytes(work), min(seconds(work), seconds(work))
                    separator = ";" if "semicolons" in name else ","
                    ratio = f"{taken / csv_seconds(path, separator):.1f}" if path else ""
                    print(f"{name:26}{size:10,}{taken:9.3f}{ratio:>7}{peak:9.0f}", flush=True)


if __name__ == "__main__":
    main()
