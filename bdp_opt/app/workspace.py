"""All that the app holds while it runs: the uploads, the jobs, and the state of the page."""

import secrets
from collections.abc import AsyncIterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, Self

from bdp_opt.app.jobs import Job
from bdp_opt.app.protocol import JobFolder, Upload
from bdp_opt.app.workers import Workers

MAX_FILE_BYTES = 250_000_000
MAX_TOTAL_BYTES = 2_000_000_000
MOST_RUNNING = 4  # jobs; the others wait their turn


class UnknownIdError(LookupError):
    pass


class TooLargeError(ValueError):
    pass


class Workspace:
    """Every path is made of our own ids, and never of anything that a request says."""

    def __init__(self, folder: Path) -> None:
        self.workers = Workers(folder)
        self.draft: dict[str, Any] = {}
        self.revision = 0  # of the draft
        self._folder, self._runner = folder, ThreadPoolExecutor(MOST_RUNNING)
        self._uploads: dict[str, Upload] = {}
        self._sizes: dict[str, int] = {}  # also of the uploads that are under way
        self._jobs: dict[str, Job] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.workers.dismiss()
        self._runner.shutdown(cancel_futures=True)

    async def receive(self, name: str, content: AsyncIterable[bytes]) -> str:
        """Store an upload, and return its id."""
        file_id = _new_id()
        # The readers know JSON and TOML by their endings, and tables by their content.
        ending = next((e for e in (".json", ".toml") if name.lower().endswith(e)), "")
        self._uploads[file_id] = upload = Upload(name, self._folder / f"{file_id}{ending}")
        self._sizes[file_id] = 0
        try:
            with upload.path.open("wb") as file:
                async for chunk in content:
                    self._sizes[file_id] += len(chunk)
                    self.check_room(name, self._sizes[file_id], new=0)
                    file.write(chunk)
        except BaseException:
            self.delete_upload(file_id)
            raise
        return file_id

    def check_room(self, name: str, size: int, *, new: int) -> None:
        """For a file of this `size`, of which so many bytes are `new` to us."""
        if size > MAX_FILE_BYTES:
            raise TooLargeError(f"{name}: is larger than the limit of {megabytes(MAX_FILE_BYTES)}.")
        if sum(self._sizes.values()) + new > MAX_TOTAL_BYTES:
            limit = megabytes(MAX_TOTAL_BYTES)
            raise TooLargeError(f"{name}: the files may have {limit} in all. Remove some.")

    def upload(self, file_id: str) -> Upload:
        if file_id not in self._uploads:
            raise UnknownIdError(f'No uploaded file has the id "{file_id:.60}".')
        return self._uploads[file_id]

    def delete_upload(self, file_id: str) -> None:
        path = self.upload(file_id).path
        del self._uploads[file_id], self._sizes[file_id]
        path.unlink(missing_ok=True)

    def start(self, task: str, *arguments: object) -> Job:
        job = Job(self._folder / _new_id(), self.workers)
        self._jobs[job.id] = job
        self._runner.submit(job.run, task, *arguments)
        return job

    def job(self, job_id: str) -> Job:
        if job_id not in self._jobs:
            raise UnknownIdError(f'No job has the id "{job_id:.60}".')
        return self._jobs[job_id]

    def folder_of_plan(self, job_id: str | None) -> JobFolder | None:
        """If that job is still here, and has a plan."""
        job = self._jobs.get(job_id or "")
        return job.folder if job and job.state == "done" else None

    def delete_job(self, job_id: str) -> None:
        self.job(job_id).delete()
        self._jobs.pop(job_id, None)


def megabytes(size: int) -> str:
    return f"{size // 10**6:,} MB"


def _new_id() -> str:
    return secrets.token_hex(8)
