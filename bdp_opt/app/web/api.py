"""Upload tables, plan them as a job, and fetch the result.

Every path is relative to the address that `bdp-opt serve` prints, which holds the token.
"""

from collections.abc import Callable
from typing import Annotated, Any, Literal

from anyio import from_thread
from fastapi import APIRouter, Depends, HTTPException, Query, Request
from fastapi.responses import FileResponse

from bdp_opt.app.web.guards import UPLOADS
from bdp_opt.app.web.schemas import File, Job, JobRequest, Refusal
from bdp_opt.app.workspace import MAX_FILE_BYTES, MAX_TOTAL_BYTES, Workspace, megabytes

_MEDIA_TYPES = {
    "result.json": "application/json",
    "picks.xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "picks.csv": "text/csv",
    "report.html": "text/html",
}
_NAME = "What messages call it. That of an instance or a saved result must end in .json."
_BYTES = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}


def _workspace(request: Request) -> Workspace:
    return request.app.state.workspace


def _abandoned(request: Request) -> Callable[[], bool]:
    return lambda: from_thread.run(request.is_disconnected)


Held = Annotated[Workspace, Depends(_workspace)]
Abandoned = Annotated[Callable[[], bool], Depends(_abandoned)]
"""Whether the caller has gone, so that the task that it waits for can end."""

router = APIRouter(
    responses={"4XX": {"model": Refusal, "description": "Refused"}},
    generate_unique_id_function=lambda route: route.name,
)


@router.post(
    UPLOADS,
    status_code=201,
    description=(
        f"The body is the file itself, of at most {megabytes(MAX_FILE_BYTES)}. All files together "
        f"may have {megabytes(MAX_TOTAL_BYTES)}. They are deleted when the app stops."
    ),
    openapi_extra={"requestBody": {"required": True, "content": _BYTES}},
)
async def upload_file(
    name: Annotated[str, Query(min_length=1, max_length=255, description=_NAME)],
    request: Request,
    workspace: Held,
) -> File:
    if request.headers.get("content-type", "").startswith("multipart/"):
        raise HTTPException(415, "Send the file itself as the body, and not a form.")
    declared = int(request.headers.get("content-length", 0))
    workspace.check_room(name, declared, new=declared)
    return File(id=await workspace.receive(name, request.stream()), name=name)


@router.delete(UPLOADS + "/{file_id}", status_code=204)
async def delete_file(file_id: str, workspace: Held) -> None:
    """Jobs that have read the file keep their results."""
    workspace.delete_upload(file_id)


@router.post("/api/jobs", status_code=202, response_model=Job)
def submit_job(request: JobRequest, workspace: Held) -> Any:
    """Start to plan, in a process of its own. A fault in a file shows as the job's `error`."""
    return workspace.start("planning:plan", request.inputs(workspace))


@router.get("/api/jobs/{job_id}", response_model=Job)
def poll_job(job_id: str, workspace: Held) -> Any:
    """Ask until the `state` is no longer `running`."""
    return workspace.job(job_id)


@router.post("/api/jobs/{job_id}/stop", response_model=Job)
def stop_job(job_id: str, workspace: Held) -> Any:
    """End the search, and keep the best plan. A job that has none yet goes on to its first."""
    job = workspace.job(job_id)
    job.stop()
    return job


@router.get(
    "/api/jobs/{job_id}/{name}",
    response_class=FileResponse,
    responses={200: {"content": {kind: {} for kind in _MEDIA_TYPES.values()}}},
)
def fetch_result(
    job_id: str,
    name: Literal["result.json", "picks.xlsx", "picks.csv", "report.html"],
    workspace: Held,
    is_abandoned: Abandoned,
) -> FileResponse:
    """The file as `bdp-opt solve` writes it. Until the job is `done`, this gives 409."""
    job = workspace.job(job_id)
    if job.state != "done":
        raise HTTPException(409, job.error.message if job.error else "The job is still running.")
    path = job.download(name, is_abandoned)
    return FileResponse(path, media_type=_MEDIA_TYPES[name], filename=name)


@router.delete("/api/jobs/{job_id}", status_code=204)
def delete_job(job_id: str, workspace: Held) -> None:
    """Forget the job and its result. If it is running, its process is killed."""
    workspace.delete_job(job_id)
