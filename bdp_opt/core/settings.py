"""Builds a method's frozen settings from names and values, refusing any that it does not know."""

import dataclasses
from collections.abc import Mapping
from functools import partial
from math import isfinite
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from bdp_opt.core.errors import argument_error
from bdp_opt.core.wording import unknown

Settings = TypeVar("Settings")

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_bad_setting = partial(argument_error, "settings")
_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


@dataclasses.dataclass(frozen=True)
class NoSettings:
    """For a method that has none."""


def build_settings(kind: type[Settings], given: Settings | Mapping[str, Any] | None) -> Settings:
    """Values may be text, as on a command line, and a name may have dashes for underscores."""
    if isinstance(given, kind):
        return given
    if given is not None and not isinstance(given, Mapping):
        raise _bad_setting(f"Settings must be a mapping or a {kind.__name__}, not {given!r}.")
    hints = get_type_hints(kind)
    values = {}
    for key, value in (given or {}).items():
        name = str(key).replace("-", "_")
        if name not in hints:
            raise _bad_setting(unknown("setting", str(key), list(hints)))
        values[name] = _convert(name, value, hints[name])
    return kind(**values)


def require(name: str, value: object, holds: bool, rule: str) -> None:
    """For a settings class to check a value: `require("size", size, size > 0, "positive")`."""
    if not holds:
        raise _bad_setting(f'Setting "{name}" must be {rule}, not {value}.')


def _convert(name: str, value: object, hint: Any) -> object:
    if get_origin(hint) in (Union, UnionType):
        if value is None:
            return None
        (hint,) = (option for option in get_args(hint) if option is not NoneType)
    if get_origin(hint) is Literal:
        require(name, value, value in get_args(hint), "one of " + ", ".join(get_args(hint)))
        return value
    try:
        converted = _TRUTH[str(value).lower()] if hint is bool else hint(str(value))
    except (KeyError, ValueError):
        raise _bad_setting(f'Setting "{name}" must be {_KINDS[hint]}, not "{value}".') from None
    require(name, value, hint is not float or isfinite(converted), "finite")
    return converted
