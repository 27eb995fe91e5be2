"""Runs the parts that are named, or else all four. `--only` keeps the cases whose names match."""

import argparse
import re

from benchmarks.default_policy import compiling, noise, optimum, published
from wcmdp_dsl.errors import warnings_to

PARTS = {"optimum": optimum, "published": published, "noise": noise, "compiling": compiling}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.default_policy", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--only", type=re.compile, default="", metavar="REGEX", help="as in 'taxi|sparse-1'")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {min(unknown)}")
    with warnings_to(lambda problem: None):
        for name in arguments.parts or PARTS:
            part = PARTS[name]
            cases = {label: make for label, make in part.cases().items() if arguments.only.search(label)}
            if cases:
                print(f"\n{name}: {part.__doc__}", flush=True)
                part.run(cases)


if __name__ == "__main__":
    main()
