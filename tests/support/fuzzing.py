"""What the fuzzers of tables and of controllers share: damage to bytes, and the loop."""

import argparse
import random
import signal
import tempfile
import time
import warnings
from collections import Counter
from contextlib import suppress
from pathlib import Path

from wcmdp_dsl.errors import Error

_MOST_SECONDS_A_CASE = 20


def mutate(data, chance, tokens=(b"\0", b"\xff")):
    """Cut, repeat, overwrite or insert, one to four times."""
    for _ in range(chance.randint(1, 4)):
        start = chance.randint(0, len(data))
        end = min(len(data), start + chance.choice([0, 0, 1, 1, 2, 8, 40, len(data)]))
        middle = chance.choice(
            [
                b"",
                chance.choice(tokens),
                chance.choice(tokens),
                chance.randbytes(min(end - start, 8)),
                data[start:end] * 2,
            ]
        )
        data = data[:start] + middle + data[end:]
    return data


def run_case(case, seed, folder):
    """A case may end in a result or in an `Error`. NumPy's warnings count as findings too."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        warnings.simplefilter("error", RuntimeWarning)
        with suppress(Error):
            case(random.Random(seed), folder)
            return "result"
    return "refusal"


def main(case):
    parser = argparse.ArgumentParser()
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0, help="that of the first case")
    options = parser.parse_args()
    # A case that hangs is a finding too.
    signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    outcomes, seed, end = Counter(), options.seed, time.monotonic() + options.seconds
    with tempfile.TemporaryDirectory() as folder:
        while time.monotonic() < end:
            signal.setitimer(signal.ITIMER_VIRTUAL, _MOST_SECONDS_A_CASE)
            try:
                outcomes[run_case(case, seed, Path(folder))] += 1
            except BaseException as finding:
                finding.add_note(f"found with --seed {seed}")
                raise
            seed += 1
    signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    print(f"no finding in {seed - options.seed:,} cases: {dict(outcomes)}")
