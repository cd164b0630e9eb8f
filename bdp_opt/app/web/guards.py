"""Lets in only the person who started the app.

Any web page can send requests to a loopback port, and by DNS rebinding can read the answers. The
token stops both. It is the first step of every path, since a cookie would go to all local ports.
"""

import json
from asyncio import CancelledError
from contextlib import suppress
from secrets import compare_digest

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from bdp_opt.app.workspace import megabytes

UPLOADS = "/api/files"
MAX_JSON_BYTES = 10_000_000

_POLICY = (
    "default-src 'none'; script-src 'self'; connect-src 'self'; img-src 'self'; "
    "style-src 'self' 'unsafe-inline'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": _POLICY,
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def refusal(status: int, cause: object) -> Response:
    """The one form of all errors. It is ASCII, so that no text of a request can break it."""
    return Response(json.dumps({"detail": str(cause)}), status, media_type="application/json")


class Guard:
    """Wraps the whole application, so that no route can be without it."""

    def __init__(self, application: ASGIApp, port: int, token: str) -> None:
        self._application, self._token = application, token
        names = "127.0.0.1", "localhost"
        self._hosts = {f"{name}:{port}" for name in names} | set(names if port == 80 else ())

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        if cause := self._objection(scope):
            return await refusal(403, cause)(scope, receive, send_with_headers)
        root = f"/{self._token}"
        if (scope["method"], scope["path"]) != ("POST", root + UPLOADS):  # It has its own limit.
            receive = _limited(receive)
        try:
            return await self._application({**scope, "root_path": root}, receive, send_with_headers)
        except CancelledError:  # The server gives up on it, and would print a traceback.
            with suppress(RuntimeError):  # An answer may have begun.
                await refusal(410, "The app is stopping.")(scope, receive, send_with_headers)

    def _objection(self, scope: Scope) -> str | None:
        headers = Headers(scope=scope)
        host = ",".join(headers.getlist("host")).lower()
        if host not in self._hosts:
            return "The Host header must name this machine, as the printed address does."
        if any(origin != f"http://{host}" for origin in headers.getlist("origin")):
            return "Requests from other sites are refused."
        given = scope["path"].removeprefix("/").partition("/")[0]
        if not compare_digest(given.encode(errors="replace"), self._token.encode()):
            return "Open the whole address that bdp-opt serve printed. It is new at each start."
        return None


def _limited(receive: Receive) -> Receive:
    size = 0

    async def receive_within_limit() -> Message:
        nonlocal size
        message = await receive()
        size += len(message.get("body", b""))
        if size > MAX_JSON_BYTES:
            raise HTTPException(413, f"A request may have {megabytes(MAX_JSON_BYTES)} at most.")
        return message

    return receive_within_limit
