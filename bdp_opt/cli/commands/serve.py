"""`bdp-opt serve`."""

import webbrowser
from importlib.util import find_spec
from threading import Thread
from typing import Annotated

from bdp_opt.cli.console import print_notes, stdout
from bdp_opt.cli.options import option
from bdp_opt.core.errors import InputError


def command(
    port: Annotated[
        int, option("--port N", "The port to listen on.", min=0, max=65535, show_default="any")
    ] = 0,
    no_browser: Annotated[bool, option("--no-browser", "Only print the address.")] = False,
) -> None:
    """Plan in your browser: drop the files, see how they were read, and get a pick list.

    Only this machine can reach the app, at the address that it prints.

    Example:
      bdp-opt serve
      bdp-opt serve --port 8765 --no-browser
    """
    if not (find_spec("fastapi") and find_spec("uvicorn")):
        raise InputError(
            'The app needs the extra "app". In a checkout, run: pip install ".[app]" or make app.'
        )
    from bdp_opt.app.server import serve

    def announce(address: str) -> None:
        stdout.say(address, "bold")
        print_notes(["The app is at this address. Ctrl-C stops it, and deletes what it was given."])
        if not no_browser:  # Some browsers do not return until they are closed.
            Thread(target=_open, args=[address], daemon=True).start()

    serve(port, announce)


def _open(address: str) -> None:
    if not webbrowser.open(address):
        print_notes(["Found no browser to open it in."])
