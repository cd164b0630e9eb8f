"""Runs the app on the loopback interface, until a signal stops it."""

import os
import secrets
import signal
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import uvicorn

from bdp_opt.app.scratch import scratch_folder
from bdp_opt.app.web.application import build_application
from bdp_opt.app.web.guards import Guard
from bdp_opt.app.workspace import Workspace
from bdp_opt.core.errors import argument_error

LOOPBACK = "127.0.0.1"

_LAST_SECONDS = 2  # for a request that is under way when the app stops
_ENDING = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, n)]


def serve(port: int, announce: Callable[[str], None]) -> None:
    """`announce` gets the address, once it can be opened. Port 0 is any that is free."""
    with _listening(port) as listener, scratch_folder() as folder, Workspace(folder) as workspace:
        port, token = listener.getsockname()[1], secrets.token_hex(16)
        config = uvicorn.Config(
            Guard(build_application(workspace), port, token),
            log_level="error",  # An access log would print the token.
            lifespan="off",
            ws="none",
            proxy_headers=False,
            timeout_graceful_shutdown=_LAST_SECONDS,
        )
        server = _Server(config, workspace)
        for number in _ENDING:  # Uvicorn raises its signal again, which must not cut the clean-up.
            signal.signal(number, server.handle_exit)
        announce(f"http://{LOOPBACK}:{port}/{token}/")
        server.run([listener])


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, workspace: Workspace) -> None:
        super().__init__(config)
        self._workspace = workspace

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """It waits for the open requests, which may be waiting for a task."""
        self._workspace.workers.dismiss()
        await super().shutdown(sockets)


@contextmanager
def _listening(port: int) -> Iterator[socket.socket]:
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        cause = os.strerror(error.errno or 0).lower()
        message = f"Cannot listen on port {port}: {cause}. Name another, or none."
        raise argument_error("port", message) from None
    with listener:
        yield listener
