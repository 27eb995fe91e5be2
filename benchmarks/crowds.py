"""Synthetic models with as many different arms as are asked for."""

import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

import wcmdp_dsl as wc
from wcmdp_dsl.api.examples import GALLERY

_STATES, _ACTIONS, _SHARE = 5, 2, 0.3


def random_arms(count: int, seed: int = 0) -> wc.Model:
    """Arms of 5 states and 2 actions, as Narasimha and Gast draw them, of which 30% may be pulled."""
    random = np.random.default_rng(seed)
    transitions = random.exponential(size=(count, _ACTIONS, _STATES, _STATES))
    transitions /= transitions.sum(axis=3, keepdims=True)
    rewards = random.exponential(size=(count, _ACTIONS, _STATES))
    pulls = np.broadcast_to([[0], [1]], rewards.shape)
    return wc.from_arrays(transitions, rewards, {"pulls": pulls}, {"pulls": ("<=", _SHARE * count)})


def write_outreach(folder: Path, patients: int, regions: int, seed: int = 0) -> Path:
    """Put the example `outreach` in `folder` with tables of this size, and give the model's path."""
    random = np.random.default_rng(seed)
    homes = random.integers(regions, size=patients)
    columns = {
        "id": [f"P{number:07}" for number in range(patients)],
        "region": [f"Region {home}" for home in homes.tolist()],
        "status": random.choice(["lapsed", "adherent"], patients).tolist(),
        "returns": random.uniform(0.05, 0.4, patients).round(3).tolist(),
        "stays": random.uniform(0.45, 0.95, patients).round(3).tolist(),
        "call_effect": random.uniform(0.02, 0.3, patients).round(3).tolist(),
        "visit_effect": random.uniform(0.15, 0.7, patients).round(3).tolist(),
        "visit_hours": random.choice([1.0, 1.5, 2.0, 2.5], patients).tolist(),
    }
    hours = np.bincount(homes, minlength=regions) * random.uniform(0.1, 0.2, regions)
    names = [f"Region {number}" for number in range(regions)]
    write_columns(folder / "patients.csv", columns)
    write_columns(folder / "regions.csv", {"name": names, "hours": hours.round().astype(int).tolist()})
    write_columns(folder / "this_week.csv", {name: columns[name] for name in ("id", "status")})
    return Path(shutil.copy(GALLERY / "outreach.wc", folder))


def write_columns(path: Path, columns: Mapping[str, Sequence[object]]) -> None:
    rows = (columns, *zip(*columns.values(), strict=True))
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
