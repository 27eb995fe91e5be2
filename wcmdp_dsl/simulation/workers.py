"""Spreads tasks over processes. Results come back as they finish, in any order."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from wcmdp_dsl.errors import Error

Task = TypeVar("Task")
Answer = TypeVar("Answer")

_CONNECT_SECONDS = 10


def core_count() -> int:
    from joblib import cpu_count

    return int(cpu_count())


def on_cores(work: Callable[[Task], Answer], tasks: Sequence[Task], jobs: int) -> Iterator[Answer]:
    """The workers are spawned, never forked: Pyomo's capture of output can deadlock after a fork."""
    from concurrent.futures import BrokenExecutor

    from joblib import Parallel, delayed

    parallel = Parallel(
        n_jobs=min(jobs, len(tasks)), backend="loky", return_as="generator_unordered", max_nbytes=None
    )
    try:
        yield from parallel(delayed(work)(task) for task in tasks)
    except BrokenExecutor:
        raise Error(
            "a worker process ended unexpectedly, perhaps for lack of memory", "try fewer jobs"
        ) from None


def on_cluster(work: Callable[[Task], Answer], tasks: Sequence[Task], address: str) -> Iterator[Answer]:
    """Use the Dask scheduler at `address`. It gives the tasks of a worker that dies to the others."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise Error("a cluster needs Dask, which is not installed", "pip install 'rmabc[cluster]'") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise Error(
            f"cannot reach a Dask scheduler at {address}: {error}", "start one with 'dask scheduler'"
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=6 * _CONNECT_SECONDS)
            # The model travels once. As a task, and not as scattered data, it survives the loss of a worker.
            shared = client.submit(_Sealed(work).open, pure=False)
            for future in as_completed(client.map(_apply, tasks, work=shared, pure=False), loop=client.loop):
                yield future.result()
        except TimeoutError:
            raise Error(
                f"the cluster at {address} has no workers", f"start some with 'dask worker {address}'"
            ) from None
        except KilledWorker:
            raise Error("the same run ended several workers, perhaps for lack of memory") from None


class _Sealed:
    """Keeps Dask from looking for tasks inside a value."""

    def __init__(self, value: Any) -> None:
        self._value = value

    def open(self) -> Any:
        return self._value


def _apply(task: Task, work: Callable[[Task], Answer]) -> Answer:
    return work(task)
