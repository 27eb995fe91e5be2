"""Each model in `faulty` has one slip, and ends with what `rmabc check` says of it, after `#> `.

`python -m tests.language.pinning` rewrites those endings: read the difference before you commit it.
"""

import io
from contextlib import chdir, redirect_stderr, redirect_stdout, suppress
from pathlib import Path

from wcmdp_dsl.cli.commands import check

FAULTY = sorted((Path(__file__).parent / "faulty").glob("*.wc"))
_MARK = "#>"


def said_of(path):
    said = io.StringIO()
    with chdir(path.parent), redirect_stderr(said), redirect_stdout(io.StringIO()), suppress(SystemExit):
        check.command(path.name)
    return said.getvalue().replace(f"{path.parent}/", "").splitlines()[:-1]


def pinned_in(path):
    lines = path.read_text("utf-8").splitlines()
    return [line[len(_MARK) + 1 :] for line in lines if line.startswith(_MARK)]


def pin(path):
    model = path.read_text("utf-8").partition(f"\n{_MARK}")[0].rstrip()
    ending = [f"{_MARK} {line}".rstrip() for line in said_of(path)]
    path.write_text("\n".join([model, "", *ending, ""]), "utf-8")


if __name__ == "__main__":
    for faulty in FAULTY:
        pin(faulty)
