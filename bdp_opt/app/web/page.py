"""The page, and the routes that only it calls. They change with it, and are not public."""

from collections.abc import Callable
from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import PurePath
from typing import Any

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import FileResponse, HTMLResponse
from jinja2 import StrictUndefined, Template

from bdp_opt.app import labels
from bdp_opt.app.options import as_flags
from bdp_opt.app.protocol import KEPT_ON_PAGE, Inputs
from bdp_opt.app.web.api import Abandoned, Held
from bdp_opt.app.web.schemas import Body, Job, JobRequest
from bdp_opt.app.workers import CrashError
from bdp_opt.app.workspace import MAX_FILE_BYTES, Workspace, megabytes
from bdp_opt.core import __version__
from bdp_opt.core.errors import Place, located
from bdp_opt.core.records import KeptPick
from bdp_opt.files.profiles import KEYS, as_toml
from bdp_opt.tables.fields import FIELDS, SHARED_FIELDS

DEFAULT_TIME_LIMIT = 10  # seconds, as in `solve`

_FOLDERS = {
    "app": files("bdp_opt.app") / "static",
    "report": files("bdp_opt.report") / "assets",
    "bakery": files("bdp_opt.tables") / "samples",
    "sausages": files("bdp_opt.tables") / "samples" / "levels",
}
# Windows may have other types on record, and a browser then refuses the script.
_MEDIA_TYPES = {
    ".css": "text/css",
    ".csv": "text/csv",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}

router = APIRouter()


class Kept(Body):
    lot: str
    order: str
    quantity: str | None = None
    part: str | None = None
    location: str | None = None
    substitute_for: str | None = None


class PageRequest(JobRequest):
    """`previous` is the job whose plan is on the page."""

    kept: tuple[Kept, ...] = ()
    previous: str | None = None

    def with_kept_picks(self, workspace: Workspace) -> Inputs:
        picks = []
        for row, kept in enumerate(self.kept, 1):
            with located(f"{KEPT_ON_PAGE}, row {row}"):
                picks.append(KeptPick(**kept.model_dump(), place=Place(KEPT_ON_PAGE, row=row)))
        return self.inputs(workspace, picks)


class Draft(Body):
    revision: int
    content: dict[str, Any] | None = None


@router.get("/")
def index() -> HTMLResponse:
    source = (_FOLDERS["app"] / "index.html").read_text("utf-8")
    settings = {
        "fields": {kind: labels.field_menu(kind) for kind in FIELDS},
        "sharedFields": SHARED_FIELDS,
        "readingKeys": [name for name, key in KEYS.items() if key.section == "reading"],
        "timeLimit": DEFAULT_TIME_LIMIT,
        "tables": labels.TABLES,
        "options": labels.OPTIONS,
        "maxBytes": MAX_FILE_BYTES,
        "limit": megabytes(MAX_FILE_BYTES),
    }
    template = Template(source, autoescape=True, undefined=StrictUndefined)
    return HTMLResponse(template.render(settings=settings, labels=labels, version=__version__))


@router.get("/assets/{name:path}")
def asset(name: str) -> Response:
    if name not in _assets():
        raise HTTPException(404)
    return Response(_assets()[name].read_bytes(), media_type=_MEDIA_TYPES[PurePath(name).suffix])


@router.get("/page/draft")
async def load_draft(workspace: Held) -> Draft:
    """All that the page must know to look the same after a reload."""
    return Draft(revision=workspace.revision, content=workspace.draft)


@router.put("/page/draft")
async def save_draft(draft: Draft, workspace: Held) -> Draft:
    """A tab that has not seen the latest revision is given it, and saves nothing."""
    if draft.revision != workspace.revision:
        return await load_draft(workspace)
    if draft.content is not None:
        workspace.draft, workspace.revision = draft.content, workspace.revision + 1
    return Draft(revision=workspace.revision)


@router.get("/page/files/{file_id}")
def recognise(file_id: str, workspace: Held, is_abandoned: Abandoned) -> Any:
    return _answer(workspace, "recognition:recognise", workspace.upload(file_id), is_abandoned)


@router.post("/page/survey")
def survey(request: JobRequest, workspace: Held, is_abandoned: Abandoned) -> Any:
    return _answer(workspace, "survey:survey", request.inputs(workspace), is_abandoned)


@router.post("/page/profile")
def profile(options: dict[str, Any]) -> Response:
    return Response(as_toml(as_flags(options)), media_type="application/toml")


@router.post("/page/jobs", status_code=202, response_model=Job)
def submit_job(request: PageRequest, workspace: Held) -> Any:
    previous = workspace.folder_of_plan(request.previous)
    return workspace.start("planning:plan_for_page", request.with_kept_picks(workspace), previous)


@router.get("/page/jobs/{job_id}")
def view(job_id: str, workspace: Held) -> FileResponse:
    if not (path := workspace.job(job_id).folder.view).exists():
        raise HTTPException(409, "The job has nothing to show.")
    return FileResponse(path, media_type="application/jsonl")


def _answer(workspace: Workspace, task: str, given: object, stop: Callable[[], bool]) -> Any:
    try:
        return workspace.workers.call(task, given, stop=stop)
    except CrashError as error:
        return {"crash": str(error)}


@cache
def _assets() -> dict[str, Traversable]:
    return {
        f"{name}/{file.name}": file
        for name, folder in _FOLDERS.items()
        for file in folder.iterdir()
        if PurePath(file.name).suffix in _MEDIA_TYPES
    }
