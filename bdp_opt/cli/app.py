"""The command and its subcommands. A subcommand imports what it needs only when it runs.

A parameter whose type is a dataclass stands for that class's `Annotated` fields, so subcommands
share a group of options without repeating it.
"""

import atexit
import gc
import os
import sys
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import fields, is_dataclass
from importlib import import_module
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any, get_origin

import typer
from typer import Context
from typer.core import TyperCommand, TyperGroup

from bdp_opt.cli import BAD_INPUT, INTERRUPTED, SHORTAGE
from bdp_opt.cli.console import print_notes, reporting, stderr, stdout
from bdp_opt.cli.options import Quiet
from bdp_opt.core import __version__
from bdp_opt.core.errors import InputError, ShortageError
from bdp_opt.core.wording import WARNING
from bdp_opt.files.flags import with_flags

_QUICK_START = {
    "OPENBLAS_NUM_THREADS": "1",  # Starting its threads takes a third of NumPy's import.
    "PYDANTIC_DISABLE_PLUGINS": "1",  # Typer's validator would search every installed package.
}

_COMMON = [
    Parameter("context", Parameter.KEYWORD_ONLY, annotation=Context),
    Parameter("quiet", Parameter.KEYWORD_ONLY, annotation=Quiet, default=False),
]


class _Command(TyperCommand):
    """Of a flag that takes one value, the parser keeps only the last. This counts them first."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        *_, typed = self.make_parser(ctx).parse_args(list(args))
        ctx.meta["repeated"] = [each for each, count in Counter(typed).items() if count > 1]
        return super().parse_args(ctx, args)


def _discarded_files(context: Context, values: dict[str, Any]) -> Iterator[str]:
    for each in context.meta["repeated"]:
        if isinstance(last := values.get(each.name), Path):
            yield f"{WARNING}{each.opts[0]} takes one file, so only the last is used: {last}."


def _for_typer(command: Callable[..., None]) -> Callable[..., None]:
    """The function that Typer calls, which adds --quiet, the profile's values and exit codes."""
    declared = signature(command, eval_str=True).parameters.values()

    def run(context: Context, quiet: bool, **values: Any) -> None:
        with (
            reporting(quiet=quiet or context.find_root().params["quiet"]),
            _exiting_on_errors(),
            _with_profile(context, values) as values,
        ):
            print_notes(list(_discarded_files(context, values)))
            command(**{parameter.name: _argument_for(parameter, values) for parameter in declared})

    flat = [*(each for parameter in declared for each in _flattened(parameter)), *_COMMON]
    run.__doc__ = command.__doc__
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    run.__signature__ = Signature(flat)  # type: ignore[attr-defined]
    return run


def _with_profile(
    context: Context, values: dict[str, Any]
) -> AbstractContextManager[dict[str, Any]]:
    if not (values.get("profile") or values.get("save_profile")):
        return nullcontext(values)
    from bdp_opt.cli.profile import profiled

    return profiled(context, values)


def _flattened(parameter: Parameter) -> list[Parameter]:
    kind = parameter.annotation
    members = [parameter]
    if _is_group(kind):
        declared = signature(kind).parameters.values()
        members = [each for each in declared if get_origin(each.annotation) is Annotated]
    return [member.replace(kind=Parameter.KEYWORD_ONLY) for member in members]


def _argument_for(parameter: Parameter, values: dict[str, Any]) -> Any:
    kind = parameter.annotation
    if _is_group(kind):
        return kind(
            **{each.name: values[each.name] for each in fields(kind) if each.name in values}
        )
    return values[parameter.name]


def _is_group(kind: object) -> bool:
    return isinstance(kind, type) and is_dataclass(kind)


@contextmanager
def _exiting_on_errors() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        stderr.say(f"Error: {with_flags(error)}", "red")
        raise typer.Exit(BAD_INPUT) from None
    except ShortageError as error:
        print_notes(getattr(error, "__notes__", ()))
        stderr.say(with_flags(error), "red")
        raise typer.Exit(SHORTAGE) from None
    except KeyboardInterrupt:
        stderr.say("Interrupted.")
        raise typer.Exit(INTERRUPTED) from None


COMMANDS = {
    "Plan": ("solve", "serve", "example", "trace", "measure", "plot"),
    "Certify": ("verify", "compare", "study", "generate"),
    "Learn": ("explain", "export"),
}


class _Commands(Mapping[str, Any]):
    """A subcommand is imported and built when it is looked up. A run needs only one."""

    def __init__(self) -> None:
        self._panels = {name: panel for panel, names in COMMANDS.items() for name in names}
        self._built: dict[str, Any] = {}

    def __getitem__(self, name: str) -> Any:
        if name not in self._built:
            panel, alone = (
                self._panels[name],
                typer.Typer(add_completion=False, rich_markup_mode="rich"),
            )
            command = import_module(f"bdp_opt.cli.commands.{name}").command
            alone.command(name, cls=_Command, rich_help_panel=panel)(_for_typer(command))
            self._built[name] = typer.main.get_command(alone)
        return self._built[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._panels)

    def __len__(self) -> int:
        return len(self._panels)


class _Group(TyperGroup):
    def __init__(self, **settings: Any) -> None:
        settings["commands"] = _Commands()
        super().__init__(**settings)


app = typer.Typer(
    cls=_Group,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode="rich",
    context_settings={"help_option_names": ["--help", "-h"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        stdout.say(f"bdp-opt {__version__}")
        raise typer.Exit


Version = Annotated[
    bool,
    typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
]


@app.callback()
def options(quiet: Quiet = False, version: Version = False) -> None:
    """Give lots to production orders so that a bad lot recalls little.

    Example:
      bdp-opt example demo
      bdp-opt solve --lots demo/stock.csv --orders demo/orders.csv --bom demo/bom.csv
    """


def main() -> None:
    # A large plant is millions of small objects, which the collector would scan again and again.
    gc.set_threshold(100_000)
    # A last collection of Numba's objects at exit would take a quarter of a small run's time.
    atexit.register(gc.freeze)
    if not {"compare", "study"} & set(sys.argv):  # These may run a user's own code.
        for name, value in _QUICK_START.items():
            os.environ.setdefault(name, value)
    app(prog_name="bdp-opt")
