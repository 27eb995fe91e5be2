"""One decision from file to file. `python CONTROLLER …` and `rmabc act CONTROLLER …` both come here."""

import os
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from wcmdp_dsl.errors import Error, warn
from wcmdp_dsl.progress import shown_by, silent
from wcmdp_dsl.runtime.controller import Controller
from wcmdp_dsl.runtime.exits import exit_status
from wcmdp_dsl.runtime.status_line import status_line
from wcmdp_dsl.runtime.storage.layout import OWN_FILES
from wcmdp_dsl.runtime.storage.loading import read_controller
from wcmdp_dsl.runtime.storage.memory import encode_memory, read_memory
from wcmdp_dsl.runtime.usage import parse_arguments
from wcmdp_dsl.tables.atomic import staged_file, write_file, writing
from wcmdp_dsl.tables.writing import encode_table


def act_on_files(
    directory: Path,
    states: Path,
    *,
    output: Path | None,
    time: int | None,
    seed: int,
    memory: Path | None,
    raw: bool,
    explain: bool,
) -> None:
    """Decide, and write the actions. Unless all goes well, the output and the memory stay as they were."""
    output = None if output == Path("-") else output
    model, recipe, checksum = read_controller(directory)
    _refuse_overwriting(directory, states, output, memory)
    controller = Controller(model, recipe)
    controller.reset(seed)
    if memory is None:
        _ask_for_memory(controller)
    elif os.path.exists(memory):  # noqa: PTH110 - Path.exists raises where it cannot look.
        controller.memory = read_memory(memory, checksum)
    actions = encode_table(controller.decide(states, time, explain), str(output or ""), raw)
    with ExitStack() as pending:
        if memory is not None:
            pending.enter_context(staged_file(memory, encode_memory(controller.memory, checksum)))
        if output is None:
            _print(actions)
        else:
            write_file(output, actions)


def main(directory: str | Path, argv: Sequence[str]) -> int:
    """Run the controller in `directory` as a program, and give its exit status."""
    options = parse_arguments(f"python {Path(directory).name}", argv)
    debug = options.pop("debug")
    with shown_by(status_line if sys.stderr.isatty() else silent):
        return exit_status(lambda: act_on_files(Path(directory), **options), debug)


def _ask_for_memory(controller: Controller) -> None:
    if not controller.policy.remembers:
        return
    needs = f"the policy {controller.recipe.policy} needs to remember its earlier decisions"
    repair = "pass --memory FILE, with the same file at every step; it is made at the first"
    if controller.policy.follows_arms:
        raise Error(needs, repair)
    warn(f"{needs}, and without them starts afresh", repair)


def _refuse_overwriting(directory: Path, states: Path, output: Path | None, memory: Path | None) -> None:
    roles = {os.path.realpath(directory / name): "part of the controller" for name in OWN_FILES}
    roles[os.path.realpath(states)] = "the states file"
    for path, role in ((memory, "the memory file"), (output, "the output")):
        if path is not None:
            real = os.path.realpath(path)
            if real in roles and not real.startswith("/dev/"):
                raise Error(f"{path} is {roles[real]}, so it cannot also be {role}", "choose another name")
            roles[real] = role


def _print(data: bytes) -> None:
    """As UTF-8, whatever the locale, so that ids come out as they went in."""
    with writing("the actions to standard output"):
        if hasattr(sys.stdout, "buffer"):
            sys.stdout.flush()
            sys.stdout.buffer.write(data)
        else:
            sys.stdout.write(data.decode())
        sys.stdout.flush()
