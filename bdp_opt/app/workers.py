"""Gives each task a process of its own. One is kept ready, so that a small task seems instant."""

import logging
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from threading import Event, Lock
from typing import Any

from bdp_opt.app import tasks
from bdp_opt.core.processes import DiedError, StoppedError, Subprocess

log = logging.getLogger("bdp_opt")


class CrashError(Exception):
    """A task's process ended before the task did."""


class Workers:
    """Whatever temporary files a task makes go into the `folder`."""

    def __init__(self, folder: Path) -> None:
        self._environment = {"TMPDIR": str(folder)}
        self._dismissed, self._lock = Event(), Lock()
        self._starter = ThreadPoolExecutor(1)
        self._spare: Future[Subprocess] | None = None
        self._replenish()

    def call(
        self,
        task: str,
        *arguments: object,
        stop: Callable[[], bool],
        report: Callable[[Any], None] | None = None,
    ) -> Any:
        """`task` is "module:function", within `tasks`. Raises `StoppedError` or `CrashError`."""
        try:
            with self._take() as child:
                return child.call(
                    f"{tasks.__name__}.{task}",
                    *arguments,
                    report=report,
                    stop=lambda: self._dismissed.is_set() or stop(),
                )
        except DiedError as error:
            if error.output:
                log.warning(error.output)
            cause = "memory ran out" if error.exit_code < 0 else "the terminal says why"
            message = f"The work was cut short by {error}. Perhaps {cause}. Nothing else is lost."
            raise CrashError(message) from None
        finally:
            self._replenish()

    def dismiss(self) -> None:
        """Stop every task, and start no other."""
        self._dismissed.set()
        with self._take():
            self._starter.shutdown()

    def _take(self) -> Subprocess:
        with self._lock:
            spare, self._spare = self._spare, None
        # If the spare has been killed while it waited, this finds out, and the task gets another.
        return self._warmed(spare.result()) if spare else Subprocess(self._environment)

    def _replenish(self) -> None:
        with self._lock:
            if self._spare is None and not self._dismissed.is_set():
                self._spare = self._starter.submit(self._warmed, Subprocess(self._environment))

    def _warmed(self, child: Subprocess) -> Subprocess:
        with suppress(DiedError, StoppedError):
            child.call(tasks.warm_up, stop=self._dismissed.is_set)
        return child
