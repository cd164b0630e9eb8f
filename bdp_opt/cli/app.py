"""The command and its subcommands. A subcommand imports what it needs only when it runs."""

from importlib import import_module
from pkgutil import iter_modules

import typer

from bdp_opt.cli import commands

app = typer.Typer(no_args_is_help=True)

for module in iter_modules(commands.__path__):
    app.command(module.name)(import_module(f"{commands.__name__}.{module.name}").command)


@app.callback()
def options() -> None:
    """Give lots to production orders so that a bad lot recalls little."""


def main() -> None:
    app(prog_name="bdp-opt")
