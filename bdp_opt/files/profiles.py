"""Profiles: a plant's reading and planning flags, kept in a TOML file.

To let a profile hold another flag, give it a line in `KEYS`. Each command with a flag of that name
then takes it.
"""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from math import inf
from pathlib import Path
from types import MappingProxyType
from typing import Any, Literal, NamedTuple

from bdp_opt.core.caps import as_caps
from bdp_opt.core.errors import InputError, Place, in_file, located, under_key
from bdp_opt.core.objectives import OBJECTIVES
from bdp_opt.core.quantities import EXACT, as_json_number, as_quantity
from bdp_opt.core.wording import number, unknown
from bdp_opt.files.disk import PathLike, write_text
from bdp_opt.files.schema import Parser, each, flag, real, share, text, whole
from bdp_opt.files.toml_text import BACKSLASHES, read_toml

FORMAT = 1

Flags = dict[str, Any]
"""Parsed values, by their names in `KEYS`. A table's path is as the file spells it."""

_Pair = tuple[str, Any, tuple[str | int, ...]]  # a NAME, its VALUE, and the path to it


@dataclass(frozen=True)
class Profile:
    """A plant's flags, as keyword arguments. Only those that the file gives are there.

    `reading` is for `read_tables`, and `planning` for `solve`. `tables` holds the paths `lots`,
    `orders`, `bom`, `keep` and `history` apart, so that `reading` also suits other tables than
    those. The last two are lists of paths where the file gives lists.
    """

    tables: Mapping[str, Any]
    reading: Mapping[str, Any]
    planning: Mapping[str, Any]


@dataclass(frozen=True)
class Pairs:
    """Parses a NAME=VALUE flag, from a table or as the command line spells it."""

    parse: Parser
    by_part: bool = False  # Then a value without a name is for every other part, under None.

    def __call__(self, given: Any) -> dict[str | None, Any]:
        values: dict[str | None, Any] = {}
        for name, raw, path in _flattened(given) if isinstance(given, dict) else self._split(given):
            if not self.by_part and (not name or "=" in name):
                raise InputError(f'"{name}" cannot be the NAME in NAME=VALUE.')
            with located(f'"{name}"' if name else "for every part", Place(path=path or None)):
                value = self.parse(raw.strip() if isinstance(raw, str) else raw)
            if (first := values.setdefault(name or None, value)) != value:
                whom = f'"{name}"' if name else "every part"
                raise InputError(f'gives {whom} both "{first}" and "{value}". Keep one.')
        return values

    def _split(self, given: Any) -> Iterator[_Pair]:
        for index, item in enumerate(given if isinstance(given, list) else [given]):
            pair = str(item) if isinstance(item, Decimal) else text(item)
            name, sign, value = pair.rpartition("=") if self.by_part else pair.partition("=")
            if not (sign or self.by_part):
                raise InputError(f'expected NAME=VALUE, not "{pair:.60}".')
            yield name.strip(), value, (index,) if isinstance(given, list) else ()


def _flattened(table: dict[str, Any], *within: str) -> Iterator[_Pair]:
    """TOML reads `lots.quantity` without quotes as a table within the table."""
    for name, value in table.items():
        if isinstance(value, dict):
            yield from _flattened(value, *within, name)
        else:
            yield ".".join((*within, name)).strip(), value, (*within, name)


def _path(value: Any) -> str:
    if not (name := text(value)) or min(name) < " ":
        raise InputError(f"{name!r:.60} is not the name of a file. {BACKSLASHES}")
    return name


def _paths(value: Any) -> str | list[str]:
    return list(each(_path)(value)) if isinstance(value, list) else _path(value)


def _objective(value: Any) -> str:
    if (name := _folded(text(value))) not in OBJECTIVES:
        raise InputError(unknown("objective", text(value), OBJECTIVES))
    return name


def _texts(value: Any) -> list[str]:
    return list(each(text)([value] if isinstance(value, str) else value))


def _unquoted(value: Any) -> Any:
    if isinstance(value, str):
        raise InputError(f'expected a number without quotes, not "{value:.60}".')
    return value


def _count(value: Any) -> int:
    return whole(_unquoted(value))


def _cap(value: Any) -> int:
    is_typed = isinstance(value, str) and value.isdecimal() and len(value) < 20
    return as_caps(int(value) if is_typed else value)[""]


def _percentage(value: Decimal) -> str:
    return f"{number(value.scaleb(2, EXACT))}%"


def _seconds(value: Any) -> float:
    return inf if value == inf else real(_unquoted(value))


def _switch(value: Any) -> bool:
    if isinstance(value, str):
        raise InputError(f'expected true or false without quotes, not "{value:.60}".')
    return flag(value)


def _word(value: Any) -> str:
    if not (word := text(value)):
        raise InputError('expected a value, not "".')
    return word


def _setting(value: Any) -> Any:
    return value if isinstance(value, int | Decimal) else _word(value)


def _folded(name: str) -> str:
    return name.casefold().replace("_", "-")


def _same_name(new: str, old: str) -> bool:
    return _folded(new) == _folded(old)


def _same_field(new: str, old: str) -> bool:
    """A bare `quantity` stands for `lots.quantity` too."""
    return _same_name(new, old) or _same_name(new, old.partition(".")[2])


class Key(NamedTuple):
    section: Literal["tables", "reading", "planning"]
    parse: Parser
    keyword: str | None = None  # in Python, if that is not the flag's name
    replaces: Callable[[str, str], bool] | None = None  # which other NAMEs a NAME=VALUE overrides
    spell: Callable[[Any], Any] = lambda value: value  # in a form that `parse` takes back


KEYS = {
    "lots": Key("tables", _path),
    "orders": Key("tables", _path),
    "bom": Key("tables", _path),
    "keep": Key("tables", _paths),
    "history": Key("tables", _paths),
    "parts-per-product": Key("reading", as_quantity),
    "min-shelf-life": Key("reading", _count),
    "split-pieces": Key("reading", _switch),
    "column": Key("reading", Pairs(text), "columns", _same_field),
    "ignore-column": Key("reading", _texts, "ignore_columns"),
    "decimal": Key("reading", text),
    "date-format": Key("reading", text),
    "encoding": Key("reading", text),
    "status": Key("reading", Pairs(_word), "statuses", _same_name),
    "bom-quantities": Key("reading", text),
    "max-lots-per-order": Key("reading", Pairs(_cap, by_part=True)),
    "max-orders-per-lot": Key("reading", Pairs(_cap, by_part=True)),
    "max-waste": Key("reading", share, spell=_percentage),
    "substitutes": Key("reading", _switch),
    "multi-level": Key("reading", _switch),
    "objective": Key("reading", _objective),
    "max-recall": Key("reading", as_quantity),
    "buy": Key("planning", Pairs(as_quantity, by_part=True)),
    "allow-shortage": Key("planning", _switch),
    "method": Key("planning", text),
    "time-limit": Key("planning", _seconds),
    "seed": Key("planning", _count),
    "threads": Key("planning", _count),
    "set": Key("planning", Pairs(_setting), "settings", _same_name),
}
_NAMES = {_folded(word): name for name, key in KEYS.items() for word in (name, key.keyword) if word}


def read_profile(path: PathLike) -> Profile:
    """Read the TOML file at `path`. Raises `InputError`, naming the place of any fault."""
    return as_profile(with_paths(read_flags(path), Path(path)))


def as_profile(flags: Flags) -> Profile:
    sections: dict[str, dict[str, Any]] = {"tables": {}, "reading": {}, "planning": {}}
    for name, value in flags.items():
        key = KEYS[name]
        sections[key.section][key.keyword or name.replace("-", "_")] = value
    return Profile(**{name: MappingProxyType(values) for name, values in sections.items()})


def read_flags(path: PathLike) -> Flags:
    document = read_toml(path)
    with in_file(path, "bad-value"):
        return parse_flags(document)


def parse_flags(document: Mapping[str, Any]) -> Flags:
    spelled, flags = dict(document), Flags()
    with under_key("format"):
        found = _count(spelled.pop("format", FORMAT))
    if found != FORMAT:
        raise InputError(
            f"has format {found}, but this release reads format {FORMAT}.",
            place=Place(path=("format",)),
        )
    for spelling, value in spelled.items():
        place = Place(path=(spelling,))
        if not (name := _NAMES.get(_folded(spelling))):
            raise InputError(unknown("key", spelling, ["format", *KEYS]), place=place)
        if name in flags:
            raise InputError(f'gives "{name}" again as "{spelling}". Keep one.', place=place)
        with under_key(spelling):
            flags[name] = KEYS[name].parse(value)
    return flags


def write_flags(flags: Flags, path: Path, origin: Path) -> None:
    """The tables' paths, which were relative to the file `origin`, still lead to the same files."""
    write_text(path, as_toml(_with_tables(flags, partial(_moved, origin=origin, target=path))))


def as_toml(flags: Flags) -> str:
    import tomli_w

    stored = {name: _stored(key.spell(flags[name])) for name, key in KEYS.items() if name in flags}
    return tomli_w.dumps({"format": FORMAT, **stored})


def with_paths(flags: Flags, origin: Path) -> Flags:
    """With each table as a `Path`, from the folder of the file `origin`."""
    return _with_tables(flags, origin.parent.joinpath)


def _with_tables(flags: Flags, change: Callable[[str], Any]) -> Flags:
    tables = [name for name in flags if KEYS[name].section == "tables"]
    return flags | {name: _each_path(flags[name], change) for name in tables}


def _each_path(value: str | list[str], change: Callable[[str], Any]) -> Any:
    return list(map(change, value)) if isinstance(value, list) else change(value)


def merged(old: Flags, new: Flags) -> Flags:
    """The `new` flags win. Those that can be repeated add to the `old`, name by name."""
    if "method" in old and new.get("method", old["method"]) != old["method"]:
        old = {name: value for name, value in old.items() if name != "set"}
    flags = old | new
    for name in old.keys() & new.keys():
        if isinstance(new[name], list):
            flags[name] = list(dict.fromkeys(old[name] + new[name]))
        elif isinstance(new[name], dict):
            replaces = KEYS[name].replaces
            gone = {o for o in old[name] for n in new[name] if replaces and replaces(n, o)}
            flags[name] = {o: value for o, value in old[name].items() if o not in gone} | new[name]
    return flags


def as_assignments(pairs: Mapping[str | None, Any]) -> list[str]:
    """As the command line spells them."""
    return [f"{name}={value}" if name else str(value) for name, value in pairs.items()]


def _stored(value: Any) -> Any:
    if isinstance(value, dict):
        return as_assignments(value) if None in value else {n: _stored(v) for n, v in value.items()}
    return as_json_number(value) if isinstance(value, Decimal) and value.is_finite() else value


def _moved(table: str, origin: Path, target: Path) -> str:
    old, new = origin.parent.resolve(), target.parent.resolve()
    if old == new or Path(table).is_absolute():
        return table
    with suppress(ValueError):  # No relative path leads to another drive.
        return Path(os.path.relpath(old / table, new)).as_posix()
    return str(old / table)
