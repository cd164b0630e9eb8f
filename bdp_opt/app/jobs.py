"""A job as the server sees it: how far its process has got, and how it ended."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from shutil import rmtree
from threading import Event, Lock
from typing import Literal, TypeAlias

from bdp_opt.app.protocol import Failure, JobFolder, Moment, Report, Stage
from bdp_opt.app.workers import CrashError, Workers
from bdp_opt.core.errors import InputError
from bdp_opt.core.processes import StoppedError

State: TypeAlias = Literal["running", "done", "failed"]

MOST_MOMENTS = 200


class Job:
    def __init__(self, folder: Path, workers: Workers) -> None:
        folder.mkdir()
        self.id, self.folder, self._workers = folder.name, JobFolder(folder), workers
        self.state: State = "running"
        self.stage: Stage | None = "waiting"
        self.measure: str | None = None
        self.progress: list[Moment] = []
        self.error: Failure | None = None
        self._deleted, self._busy = Event(), Lock()

    @property
    def stopping(self) -> bool:
        return self.state == "running" and self.folder.stop.exists()

    def run(self, task: str, *arguments: object) -> None:
        """The `task` takes the job's folder first, and returns a `Failure` or None."""
        with self._busy, suppress(StoppedError):
            try:
                self.error = self._workers.call(
                    task, self.folder, *arguments, stop=self._deleted.is_set, report=self._hear
                )
            except (CrashError, OSError) as error:
                self.error = Failure("crash", str(error))
            self.state, self.stage = "failed" if self.error else "done", None

    def stop(self) -> None:
        self.folder.stop.touch()

    def download(self, name: str, is_abandoned: Callable[[], bool]) -> Path:
        """The ending of the `name` says in which form."""

        def stop() -> bool:
            return self._deleted.is_set() or is_abandoned()

        path = self.folder.path / name
        with self._busy:
            if not path.exists() and (
                refusal := self._workers.call("planning:export", self.folder, path, stop=stop)
            ):
                raise InputError(refusal)
        return path

    def delete(self) -> None:
        self._deleted.set()
        with self._busy:
            rmtree(self.folder.path, ignore_errors=True)

    def _hear(self, report: Report) -> None:
        """The list is replaced and never changed, since a request may be reading it."""
        self.stage, self.measure = report.stage, report.measure
        if now := report.moment:
            before = self.progress
            if len(before) > 1 and _is_level(*before[-2:]):
                before = before[:-1]
            self.progress = [*(before[::2] if len(before) >= MOST_MOMENTS else before), now]


def _is_level(earlier: Moment, later: Moment) -> bool:
    return (earlier.value, earlier.lower_bound) == (later.value, later.lower_bound)
