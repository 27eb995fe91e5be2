"""An experiment yields the rows of one table, with its figures already in words."""

from collections.abc import Iterator

import wcmdp_dsl as wc

Table = Iterator[dict[str, str]]


def print_table(rows: Table) -> None:
    for number, row in enumerate(rows):
        if number == 0:
            print(f"| {' | '.join(row)} |\n{'|---' * len(row)}|")
        print(f"| {' | '.join(row.values())} |", flush=True)


def share(result: wc.Result) -> str:
    """The value as a share of the bound."""
    return _estimate(result, result.mean, 1 / result.bound, 3)


def gap(result: wc.Result, scale: float, digits: int) -> str:
    """How far the value is below the bound, times `scale`."""
    return _estimate(result, result.bound - result.mean, scale, digits)


def _estimate(result: wc.Result, value: float, scale: float, digits: int) -> str:
    if result.violations:
        raise SystemExit(f"{result.policy} broke a budget at {result.violations} steps")
    return f"{value * scale:z.{digits}f} ± {(result.ci95 or 0) * scale:.{digits}f}"
