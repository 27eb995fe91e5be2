"""Runs a page's blocks in order, in a directory that holds the examples' files.

wc        A whole model, which must load. With a first line `# NAME.wc` it is also saved.
python    Runs in the page's one namespace.
pycon     A doctest, in the same namespace.
console   Each `$ ` line runs, and must fail only if an error is shown. Any lines under it must match
          what it prints: `...` stands for anything, and all white space counts the same.
sh        Installation and benchmark commands, which are not run. Nor are fragments and data.

A block with `title="NAME"` is saved under that name. A titled Python block is a file, and is not run.
"""

import doctest
import io
import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path

import wcmdp_dsl as wc
from tests.docs.pages import blocks
from wcmdp_dsl.api.examples import GALLERY
from wcmdp_dsl.cli import main

_NOT_RUN = {"sh", "text", "csv", "json", "toml", "yaml", "math"}


def run_page(page, directory):
    shutil.copytree(GALLERY, directory, dirs_exist_ok=True)
    namespace = {"__name__": "manual"}
    with chdir(directory):
        for block in blocks(page):
            try:
                _run_block(block, page, namespace)
            except Exception as fault:
                fault.add_note(f"in the {block.language} block at {page.name}:{block.line}")
                raise


def matches(shown, printed):
    """Whether `printed` is `shown`, where `...` stands for anything."""
    printed, position = " ".join(printed.split()), 0
    pieces = " ".join(shown.split()).split("...")
    for number, piece in enumerate(pieces):
        before = r"\A" if number == 0 else r"(?<!\S)" * piece.startswith(" ")
        after = r"\Z" if number == len(pieces) - 1 else r"(?!\S)" * piece.endswith(" ")
        if not piece.strip() and len(pieces) > 1:
            continue
        found = re.compile(before + re.escape(piece.strip()) + after).search(printed, position)
        if not found:
            return False
        position = found.end()
    return True


def _run_block(block, page, namespace):
    if block.title:
        _save(block.title, block.text)
    if block.language == "wc":
        if named := re.match(r"# (\S+\.wc)\s", block.text):
            _save(named[1], block.text)
        wc.parse(block.text)
    elif block.language == "python":
        # The blank lines make a traceback point into the page.
        code = compile("\n" * block.line + block.text, str(page), "exec")
        if not block.title:
            exec(code, namespace)
    elif block.language == "pycon":
        _run_doctest(block, page, namespace)
    elif block.language == "console":
        _run_console(block.text)
    elif block.language not in _NOT_RUN:
        raise AssertionError(f"'{block.language}' is no language that the manual uses; a fragment is 'text'")


def _save(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text, "utf-8")


def _run_doctest(block, page, namespace):
    test = doctest.DocTestParser().get_doctest(block.text, namespace, page.name, str(page), block.line)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    failures = io.StringIO()
    if runner.run(test, out=failures.write, clear_globs=False).failed:
        raise AssertionError(failures.getvalue())
    namespace.update(test.globs)


def _run_console(text):
    preamble, *exchanges = re.split(r"^\$ ", text.replace(" \\\n", " "), flags=re.MULTILINE)
    if preamble.strip():
        raise AssertionError("a console block starts with '$ '")
    for exchange in exchanges:
        command, _, shown = exchange.partition("\n")
        status, printed = _run_command(command)
        if bool(status) != bool(re.search(r"^error:", shown, re.MULTILINE | re.IGNORECASE)):
            raise AssertionError(f"$ {command}\nended with status {status}, and printed:\n{printed}")
        if shown.strip() and not matches(shown, printed):
            raise AssertionError(f"$ {command}\nprinted:\n{printed}\nbut the page shows:\n{shown}")


def _run_command(command):
    """The status, and both streams in the order written. A plain `rmabc` line runs in this process."""
    unquoted = re.sub(r"'[^']*'|\"[^\"]*\"", "", command)
    if command.startswith("rmabc ") and not re.search(r"[|&;<>$*()`]", unquoted):
        printed = io.StringIO()
        with redirect_stdout(printed), redirect_stderr(printed):
            status = main(shlex.split(command, comments=True)[1:])
        return status, printed.getvalue()
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-c", command],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        env={**os.environ, "PATH": path, "PYTHONUNBUFFERED": "1"},
    )
    return done.returncode, done.stdout
