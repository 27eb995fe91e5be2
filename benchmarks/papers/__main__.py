"""Reruns the papers' experiments, and prints their tables in Markdown. Every run is seeded."""

import argparse
import warnings

import wcmdp_dsl as wc
from benchmarks.papers import (
    gast_gaujal_yan,
    goldsztajn_avrachenkov,
    hodge_glazebrook,
    narasimha_gast,
    zhang_frazier,
)
from benchmarks.papers.tables import print_table

_PAPERS = {
    module.__name__.rpartition(".")[2]: module
    for module in (goldsztajn_avrachenkov, gast_gaujal_yan, narasimha_gast, zhang_frazier, hodge_glazebrook)
}
_EXPERIMENTS = {
    f"{paper}.{experiment.__name__}": experiment
    for paper, module in _PAPERS.items()
    for experiment in module.EXPERIMENTS
}


def main() -> None:
    known = [*_PAPERS, *_EXPERIMENTS]
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.papers",
        description=__doc__,
        epilog="\n  ".join(["names:", *known]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help="a paper or one experiment (default: all)")
    names = parser.parse_args().names
    for name in names:
        if name not in known:
            parser.error(f"there is no '{name}'; the papers are {', '.join(_PAPERS)}")
    # Rescaled rows of printed matrices and horizons that are too short are part of the experiments.
    warnings.simplefilter("ignore", wc.RmabcWarning)
    for name, experiment in _EXPERIMENTS.items():
        if not names or {name, name.partition(".")[0]} & set(names):
            print(f"\n{name}: {experiment.__doc__}\n", flush=True)
            print_table(experiment())


if __name__ == "__main__":
    main()
