"""Puts the routes together, and gives every error the same form."""

from functools import partial

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.requests import ClientDisconnect

from bdp_opt.app.web import api, page
from bdp_opt.app.web.guards import refusal
from bdp_opt.app.workers import CrashError
from bdp_opt.app.workspace import TooLargeError, UnknownIdError, Workspace
from bdp_opt.core import __version__
from bdp_opt.core.errors import InputError
from bdp_opt.core.processes import StoppedError

_STATUSES: dict[type[Exception], int] = {
    ClientDisconnect: 400,
    UnknownIdError: 404,
    StoppedError: 410,
    TooLargeError: 413,
    InputError: 422,
    RequestValidationError: 422,
    CrashError: 500,
    OSError: 507,
}


def build_application(workspace: Workspace) -> FastAPI:
    # FastAPI's pages of documentation would load their scripts from the internet.
    application = FastAPI(
        title="bdp-opt",
        version=__version__,
        description=api.__doc__ or "",
        docs_url=None,
        redoc_url=None,
    )
    application.state.workspace = workspace
    application.include_router(api.router)
    application.include_router(page.router, include_in_schema=False)
    for kind, status in _STATUSES.items():
        application.add_exception_handler(kind, partial(_refuse, status))
    return application


def _refuse(status: int, _request: Request, error: Exception) -> Response:
    match error:
        case RequestValidationError():
            faults = (f"{'.'.join(map(str, f['loc']))}: {f['msg']}." for f in error.errors())
            return refusal(status, " ".join(faults))
        case StoppedError():
            return refusal(status, "The job was deleted, or the app is stopping.")
        case OSError():
            return refusal(status, f"The app cannot use its folder: {error.strerror}.")
    return refusal(status, error)
