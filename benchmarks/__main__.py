"""Runs every benchmark, one after another, each in a process of its own."""

import subprocess
import sys

BENCHMARKS = (
    "screening",
    "identical_arms",
    "startup",
    "whittle",
    "scale",
    "files",
    "growth",
    "endurance",
    "papers",
    "default_policy",
)


def main() -> int:
    failures = 0
    for name in BENCHMARKS:
        print(f"\n== python -m benchmarks.{name}", flush=True)
        failures += subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=False).returncode != 0
    return 1 if failures else 0


if __name__ == "__main__":
    raise SystemExit(main())
