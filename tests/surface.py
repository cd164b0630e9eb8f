"""The public surface, one promise a line. `python -m tests.surface` adds new lines to the listing.

It never takes one away: what a release has promised, every later release keeps.
"""

import dataclasses
import inspect
import re
from functools import cached_property
from pathlib import Path
from typing import get_args, get_type_hints

import typer

import bdp_opt
from bdp_opt.app.web.application import build_application
from bdp_opt.cli.app import app
from bdp_opt.solving.methods import METHODS

LISTING = Path(__file__).with_name("surface.txt")

# Users build these. Of all other classes, only the attributes are promised.
BUILT_BY_USERS = {
    "Allocation",
    "BomLine",
    "GavnsSettings",
    "Instance",
    "KeptPick",
    "Lot",
    "MilpSettings",
    "Order",
    "PastPick",
}
# Where users get to see a record that also serves our own printing.
ONLY_THESE = {
    "Measure": {"name", "label", "plan", "baseline"},
    "Table": {"title", "headers", "rows", "note", "to_csv", "to_latex", "to_markdown"},
}


def promised():
    return LISTING.read_text(encoding="utf-8").splitlines()


def present():
    return [*python_lines(), *method_lines(), *command_lines(), *route_lines()]


def broken(promises, lines):
    """A promise is also kept by a line that allows more."""
    offered = {*lines, *map(_stricter, lines)}
    required = dict(filter(None, map(_requirement, lines)))

    def is_kept(promise):
        if found := _requirement(promise):
            name, before = found
            return name in required and required[name] <= before
        return promise in offered

    return [promise for promise in promises if not is_kept(promise)]


def _stricter(line):
    """The flag if it could not be repeated, or the argument if it had no default."""
    if line.startswith("bdp-opt "):
        return line.replace(", repeatable", "")
    return re.sub(r"^([\w.]+\(\w+)=.*\)", r"\1)", line)


def _requirement(line):
    name, found, needed = line.partition(" requires ")
    return (name, set(needed.split(", ")) - {"nothing", "no flag"}) if found else None


def python_lines():
    exported = [getattr(bdp_opt, name) for name in bdp_opt.__all__]
    for name, value in zip(bdp_opt.__all__, exported, strict=True):
        yield f"import {name}"
        if inspect.isfunction(value) or name in BUILT_BY_USERS:
            yield from _call_lines(name, value)
        elif issubclass(value, Exception):
            yield f"{name} is a {value.__base__.__name__}"
    for kind in classes():
        yield from _attribute_lines(kind)


def classes():
    """Those that are exported, and then those that their attributes hold."""
    found = [each for name in bdp_opt.__all__ if inspect.isclass(each := getattr(bdp_opt, name))]
    for kind in found:  # The list grows.
        for hint in attributes(kind).values():
            found += [inner for inner in _our_classes(hint) if inner not in found]
    return found


def method_lines():
    for name, method in METHODS.items():
        yield f"method {name}"
        for field in dataclasses.fields(method.settings):
            yield f"method {name}: {field.name}={field.default!r}"


def command_lines():
    root = typer.main.get_command(app)
    commands = {"bdp-opt": root} | {f"bdp-opt {name}": each for name, each in root.commands.items()}
    for name, command in commands.items():
        needed = [each.opts[0] for each in command.params if each.required and _is_option(each)]
        yield f"{name} requires {', '.join(needed) or 'no flag'}"
        for parameter in command.params:
            if _is_option(parameter):
                flags = [*parameter.opts, *parameter.secondary_opts]
                yield from (f"{name} {flag}{_values(parameter)}" for flag in flags)
            else:
                yield f"{name} {parameter.metavar}"


def route_lines():
    """The app's routes, and the fields of their bodies."""
    document = build_application(None).openapi()
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            route, parameters = f"route {method.upper()} {path}", operation.get("parameters", ())
            needed = [each["name"] for each in parameters if each["required"]]
            yield f"{route} requires {', '.join(needed) or 'nothing'}"
            yield f"{route} gives {min(operation['responses'])}"
            for each in parameters:
                yield from (f"{route}: {value}" for value in each["schema"].get("enum", ()))
    for name, schema in document["components"]["schemas"].items():
        yield from (f"body {name}.{field}" for field in schema["properties"])
    for name in ("Files", "JobRequest"):
        needed = document["components"]["schemas"][name].get("required", ["nothing"])
        yield f"body {name} requires {', '.join(needed)}"


def _call_lines(name, function):
    declared = inspect.signature(function).parameters.values()
    parameters = [each for each in declared if each.name != "self"]
    needed = [each.name for each in parameters if each.default is each.empty]
    yield f"{name}() requires {', '.join(needed) or 'nothing'}"
    for place, each in enumerate(parameters, 1):
        default = "" if each.default is each.empty else f"={each.default!r}"
        position = "" if each.kind is each.KEYWORD_ONLY else f", also as argument {place}"
        yield f"{name}({each.name}{default}){position}"


def _attribute_lines(kind):
    for name in attributes(kind):
        yield f"{kind.__name__}.{name}"
        if inspect.isfunction(method := getattr(kind, name, None)) or inspect.ismethod(method):
            yield from _call_lines(f"{kind.__name__}.{name}", method)


def attributes(kind):
    """The public fields, properties and methods, with the type of each that holds a value."""
    hints = get_type_hints(kind)
    for name, member in vars(kind).items():
        if isinstance(member, property | cached_property):
            getter = member.fget if isinstance(member, property) else member.func
            hints[name] = get_type_hints(getter)["return"]
        elif inspect.isfunction(member) or isinstance(member, classmethod):
            hints[name] = None
    public = ONLY_THESE.get(kind.__name__) or {name for name in hints if name[0] != "_"}
    return {name: hint for name, hint in hints.items() if name in public}


def _our_classes(hint):
    if inspect.isclass(hint) and hint.__module__.startswith("bdp_opt."):
        yield hint
    for argument in get_args(hint):
        yield from _our_classes(argument)


def _is_option(parameter):
    return parameter.param_type_name == "option"


def _values(option):
    if option.is_flag:
        return ""
    given = " ".join(option.default) if option.multiple and option.default else option.default
    default = "" if given is None else f", by default {given}"
    return " VALUE" * option.nargs + (", repeatable" if option.multiple else "") + default


if __name__ == "__main__":
    lines = dict.fromkeys([*present(), *promised()])
    LISTING.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8", newline="\n")
