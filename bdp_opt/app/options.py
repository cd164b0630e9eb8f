"""A request's options: a profile in JSON, without the keys that can name a path or a program."""

from collections.abc import Mapping
from decimal import Decimal
from math import inf
from typing import Any

from bdp_opt.core.errors import InputError
from bdp_opt.core.wording import number
from bdp_opt.files.profiles import KEYS, Flags, parse_flags

REFUSED = {
    **{name: "the app reads no path" for name, key in KEYS.items() if key.section == "tables"},
    "set": "a method's settings can name a program, so only the command takes them",
}
"""Each key, with the reason."""

_NO_LIMIT = "inf"  # JSON has no such number.


def as_flags(options: Mapping[str, Any]) -> Flags:
    document = _exact(options)
    if document.get("time-limit") == _NO_LIMIT:
        document["time-limit"] = inf
    flags = parse_flags(document)
    for name in flags.keys() & REFUSED:
        raise InputError(f'The option "{name}" is refused: {REFUSED[name]}.')
    return flags


def as_options(flags: Flags) -> dict[str, Any]:
    """Quantities are text, which keeps them exact. The blank name is for every other part."""
    return {name: _plain(KEYS[name].spell(value)) for name, value in flags.items()}


def _exact(value: Any) -> Any:
    """With fractions as a profile's reader gives them."""
    if isinstance(value, Mapping):
        return {name: _exact(each) for name, each in value.items()}
    if isinstance(value, list):
        return list(map(_exact, value))
    return Decimal(repr(value)) if isinstance(value, float) else value


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {name or "": _plain(each) for name, each in value.items()}
    if isinstance(value, Decimal):
        return number(value)
    return _NO_LIMIT if value == inf else value
