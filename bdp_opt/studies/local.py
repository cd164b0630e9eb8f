"""Runs tasks on processes of this machine.

A pool from the standard library would lose every run when one of them crashes, outlive a study
that is killed, and import the user's script again in each process.
"""

import logging
import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue

from bdp_opt.studies.records import Record
from bdp_opt.studies.tasks import Task

PATIENCE = 0.2  # seconds; on Windows, a wait without a limit does not notice Ctrl-C
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def run_locally(tasks: Sequence[Task], workers: int) -> Generator[Record, None, None]:
    """Yield each record as its run ends. Closing the generator ends the workers at once."""
    waiting = deque(tasks)
    finished: SimpleQueue[Record | Exception] = SimpleQueue()
    crew = [_Worker(waiting, finished) for _ in range(min(workers, len(tasks)))]
    try:
        for worker in crew:
            worker.start()
        for _ in tasks:
            yield _next_record(finished)
    finally:
        waiting.clear()
        for worker in crew:
            worker.dismiss()


def _next_record(finished: SimpleQueue[Record | Exception]) -> Record:
    while True:
        try:
            outcome = finished.get(timeout=PATIENCE)
        except Empty:
            continue
        if isinstance(outcome, Exception):
            raise outcome
        return outcome


class _Worker(threading.Thread):
    """Feeds one process a task at a time, and starts another if that one dies."""

    def __init__(self, waiting: deque[Task], finished: SimpleQueue[Record | Exception]) -> None:
        super().__init__(daemon=True)
        self._waiting, self._finished = waiting, finished
        self._process: subprocess.Popen[bytes] | None = None

    def run(self) -> None:
        try:
            while task := self._next_task():
                self._finished.put(self._perform(task))
        except Exception as error:
            self._finished.put(error)
        finally:
            self._end_process()

    def dismiss(self) -> None:
        while self.is_alive():  # It may be just about to start its process.
            if process := self._process:
                process.kill()
            self.join(0.01)

    def _next_task(self) -> Task | None:
        try:
            return self._waiting.popleft()
        except IndexError:
            return None

    def _perform(self, task: Task) -> Record:
        process = self._process = self._process or _start_process()
        assert process.stdin and process.stdout
        try:
            pickle.dump(task, process.stdin)
            process.stdin.flush()
            return pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            self._end_process()
            return task.failure(f"Its process died, with exit code {process.returncode}.")

    def _end_process(self) -> None:
        if process := self._process:
            # Leaving the block closes the pipes, which tells the process to go, and waits for it.
            with suppress(OSError), process:
                pass
            self._process = None


def _start_process() -> subprocess.Popen[bytes]:
    log_level = logging.getLogger("bdp_opt").getEffectiveLevel()
    return subprocess.Popen(
        [sys.executable, "-P", "-u", "-m", "bdp_opt.studies.worker", str(log_level)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**os.environ, **_ONE_THREAD, "PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        process_group=0,  # out of reach of a Ctrl-C that comes while it is still importing
    )
