"""Runs tasks on a Dask cluster that the user has started."""

import logging
from collections.abc import Generator, Sequence
from typing import Any

from bdp_opt.core.errors import InputError
from bdp_opt.studies.records import Record
from bdp_opt.studies.tasks import Task, perform

CONNECT_SECONDS = 10

log = logging.getLogger("bdp_opt")


def run_on_cluster(tasks: Sequence[Task], address: str) -> Generator[Record, None, None]:
    """Yield each record as its run ends. Dask gives a dead worker's task to another."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError(
            'A scheduler needs Dask. In the project\'s folder, run: pip install ".[dask]"'
        ) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}.") from None
    with client:
        _advise(client.nthreads())
        pending = {
            # In a closure, since Dask would take a tuple apart in search of futures.
            client.submit(lambda task=task: perform(task), pure=False, priority=-place): task
            for place, task in enumerate(tasks)
        }
        for future in as_completed(list(pending), loop=client.loop):
            yield _record(future, pending.pop(future), address)
            future.release()  # Else Dask would run it again if the worker that holds it died.


def _record(future: Any, task: Task, address: str) -> Record:
    if future.cancelled():
        raise InputError(f"The scheduler at {address} is gone. Run the study again to resume it.")
    try:
        return future.result()
    except Exception as error:
        return task.failure(f"Dask could not run it. {type(error).__name__}: {error!s:.500}")


def _advise(threads_by_worker: dict[str, int]) -> None:
    if not threads_by_worker:
        log.warning("The scheduler has no workers yet. The study waits for them.")
    elif max(threads_by_worker.values()) > 1:
        log.warning("Runs that share a process share its CPU time. Give workers --nthreads 1.")
