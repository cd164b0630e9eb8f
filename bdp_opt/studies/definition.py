"""Reads a study's TOML file. docs/studies.md describes each field."""

import tomllib
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from glob import glob
from itertools import product
from math import isfinite
from pathlib import Path
from typing import Any, NamedTuple

from bdp_opt.comparing.arguments import named_instances, seed_list
from bdp_opt.comparing.contenders import find_contender
from bdp_opt.core.errors import InputError, located
from bdp_opt.core.instance import Instance
from bdp_opt.core.quantities import as_quantity
from bdp_opt.core.wording import listed, unknown
from bdp_opt.files.json_text import content_of
from bdp_opt.files.records import Schema, by_name, each, flag, real, text, whole
from bdp_opt.generator import generate
from bdp_opt.solving.methods import METHODS, find_method


class Entry(NamedTuple):
    """A method with its settings: one column of the tables."""

    label: str
    method: str
    settings: Mapping[str, Any]  # all of them, with the defaults written out
    time_limit: float
    seeded: bool


class Claim(NamedTuple):
    """That the entry labelled `best` beats every other, and if `faster`, in CPU time too."""

    text: str
    best: str
    faster: bool = False


@dataclass(frozen=True, kw_only=True)
class Definition:
    title: str
    folder: Path  # where a user's module is looked for
    instances: Mapping[str, Instance]
    entries: Sequence[Entry]
    bound: Entry  # runs once on each instance, and is not compared
    seeds: Sequence[int]
    claim: Claim | None
    large_from: int | None  # the number of orders from which an instance counts as large


@dataclass(frozen=True)
class _Variants:
    """One [[methods]] table: an entry for each combination in its grid."""

    method: str
    label: str | None = None
    settings: Mapping[str, Any] | None = None
    grid: Mapping[str, Sequence[Any]] | None = None
    time_limit: float | None = None


def read_definition(path: Path, *, quick: bool = False) -> Definition:
    with located(path):
        given = _STUDY.one(content_of(_read_toml(path)))
        folder, seeds = path.resolve().parent, given.get("seeds", [0])
        lighter = given.get("quick", {"seeds": seeds[:1]}) if quick else {}
        sources = list(_sources(lighter.get("instances", given["instances"]), folder))

        def entries_of(variants: _Variants) -> Iterator[Entry]:
            own = variants.time_limit
            limit = given.get("time_limit", 10.0) if own is None else own
            limit = min(limit, lighter.get("time_limit", limit))
            lightened = _lightened(variants, lighter.get("settings", {}))
            return _entries(lightened, limit, folder)

        entries = [entry for variants in given["methods"] for entry in entries_of(variants)]
        _check_entries(entries, given.get("claim"), lighter.get("settings", {}))
        return Definition(
            title=given.get("title", path.stem) + (" (quick form)" if quick else ""),
            folder=folder,
            instances=named_instances(sources),
            entries=entries,
            bound=next(entries_of(given.get("bound", _Variants("auto")))),
            seeds=lighter.get("seeds", seeds),
            claim=given.get("claim"),
            large_from=given.get("large_from"),
        )


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise InputError("is not UTF-8. Save it as UTF-8.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not valid TOML. {error}.") from None


def _sources(items: Sequence[str | Mapping[str, Any]], folder: Path) -> Iterator[Instance | Path]:
    for index, item in enumerate(items):
        with located(f"instances[{index}]"):
            if not isinstance(item, str):
                yield generate(**{"name": f"{item['orders']}x{item['lots']}", **item})
            elif (folder / item).is_file():
                yield folder / item
            elif matches := glob(item, root_dir=folder):  # noqa: PTH207 (it may be absolute)
                yield from (folder / match for match in sorted(matches))
            else:
                raise InputError(f'no file matches "{item}", seen from {folder}.')


def _lightened(variants: _Variants, overrides: Mapping[str, Any]) -> _Variants:
    """With those of the quick form's settings that the method has."""
    settings = dict(variants.settings or {})
    known = set(settings)
    if variants.method in METHODS:
        known.update(field.name for field in fields(METHODS[variants.method].load_settings()))
    settings.update((name, value) for name, value in overrides.items() if name in known)
    return replace(variants, settings=settings)


def _entries(variants: _Variants, time_limit: float, folder: Path) -> Iterator[Entry]:
    grid = variants.grid or {}
    if empty := [name for name, values in grid.items() if not values]:
        raise InputError(f"the grid has no values for {listed('setting', empty)}.")
    for values in product(*grid.values()):
        chosen = dict(zip(grid, values, strict=True))
        contender = find_contender(variants.method, {**(variants.settings or {}), **chosen}, folder)
        settings = asdict(contender.settings) if variants.method in METHODS else contender.settings
        label = " ".join(
            [variants.label or variants.method, *(f"{name}={chosen[name]}" for name in chosen)]
        )
        yield Entry(label, variants.method, settings, time_limit, contender.seeded)


def _check_entries(entries: Sequence[Entry], claim: Claim | None, quick: Mapping[str, Any]) -> None:
    labels = Counter(entry.label for entry in entries)
    if not labels:
        raise InputError("methods: give at least one.")
    if twice := [label for label, count in labels.items() if count > 1]:
        raise InputError(f"methods: two have the {listed('label', twice)}. Give each its own.")
    if claim and claim.best not in labels:
        raise InputError(f"claim.best: {unknown('label', claim.best, labels)}")
    known = dict.fromkeys(name for entry in entries for name in entry.settings)
    for name in quick:
        if name not in known:
            raise InputError(f"quick.settings: {unknown('setting', name, known)}")


def _setting(value: Any) -> Any:
    """Anything that a record can hold."""
    if isinstance(value, list):
        return [_setting(item) for item in value]
    if isinstance(value, dict):
        return by_name(_setting)(value)
    if not isinstance(value, str | int) and not (isinstance(value, float) and isfinite(value)):
        raise InputError(f"a setting cannot be {value}.")
    return value


def _our_method(value: Any) -> str:
    find_method(text(value))
    return value


def _text_or(schema: Schema[Any], build: Callable[[str], Any]) -> Callable[[Any], Any]:
    return lambda value: build(text(value)) if isinstance(value, str) else schema.one(value)


_GENERATED: Schema[dict[str, Any]] = Schema(
    dict,
    {"lots": whole, "orders": whole},
    {
        "seed": whole,
        "parts_per_product": whole,
        "slack": as_quantity,
        "lot_sizes": each(whole),
        "order_sizes": each(whole),
        "dates": flag,
        "name": text,
    },
)
_TUNING = {"settings": by_name(_setting), "time_limit": real}
_VARIANTS = Schema(
    _Variants, {"method": text}, {"label": text, "grid": by_name(each(_setting)), **_TUNING}
)
_INSTANCES = each(_text_or(_GENERATED, str))
_STUDY: Schema[dict[str, Any]] = Schema(
    dict,
    {"instances": _INSTANCES, "methods": each(_text_or(_VARIANTS, _Variants))},
    {
        "title": text,
        "seeds": seed_list,
        "time_limit": real,
        "large_from": whole,
        "bound": Schema(_Variants, {"method": _our_method}, _TUNING).one,
        "claim": Schema(Claim, {"text": text, "best": text}, {"faster": flag}).one,
        "quick": Schema(dict, {}, {"instances": _INSTANCES, "seeds": seed_list, **_TUNING}).one,
    },
)
