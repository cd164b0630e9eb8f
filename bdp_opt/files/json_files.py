"""Instances and results as JSON files."""

from dataclasses import replace
from decimal import Decimal
from typing import Any

from bdp_opt.core.caps import Caps, as_caps
from bdp_opt.core.checker import broken_rules, count_pairs
from bdp_opt.core.documents import INSTANCE_FORMAT, instance_document
from bdp_opt.core.errors import InputError, in_file
from bdp_opt.core.instance import Instance, demand_of
from bdp_opt.core.records import Lot
from bdp_opt.core.result import DERIVED, Result
from bdp_opt.core.wording import WARNING
from bdp_opt.files.disk import PathLike
from bdp_opt.files.json_text import content_of, read_json, write_json
from bdp_opt.files.schema import by_name, record_parser, whole


def _caps(value: Any) -> Caps:
    """One number for every part, or an object by part."""
    return by_name(_cap)(value) if isinstance(value, dict) else {"": _cap(value)}


def _cap(value: Any) -> int:
    return as_caps(whole(value))[""]


_parse_instance = record_parser(Instance, {Caps: _caps})


def read_instance(path: PathLike) -> Instance:
    """Read the JSON file at `path`. Raises `InputError`, naming the place of any fault."""
    document = read_json(path)
    with in_file(path, "bad-value"):
        return parse_instance(document)


def write_instance(instance: Instance, path: PathLike) -> None:
    """Write the `instance` as a JSON file at `path`."""
    write_json(path, instance_document(instance))


def parse_instance(document: Any) -> Instance:
    instance = _parse_instance(content_of(document, INSTANCE_FORMAT))
    is_old = document.get("format") == 1 and "split_pieces" not in document
    if is_old and instance.units and demand_of(instance).made_whole:
        # Stored plans and certificates hold for the needs as they were.
        note = 'The file has format 1, which splits pieces. For whole ones, write "format": 2.'
        return replace(instance, split_pieces=True, notes=[WARNING + note])
    return instance


def _purchase(
    id: str,
    quantity: Decimal,
    part: str | None = None,
    locations: tuple[tuple[str, Decimal], ...] = (),
) -> Lot:
    return Lot(id, quantity, part=part, source="purchased", locations=locations)


_parse_result = record_parser(
    Result,
    {Instance: parse_instance, Lot: record_parser(_purchase)},
)


def read_result(path: PathLike) -> Result:
    """Read the result saved at `path`, and check its plan again. Its bound is taken as stored."""
    document = read_json(path)
    with in_file(path, "bad-value"):
        return parse_result(document)


def parse_result(document: Any) -> Result:
    content = content_of(document)
    result = _parse_result({name: value for name, value in content.items() if name not in DERIVED})
    if broken := broken_rules(result.instance, result.allocations):
        raise InputError(f"its plan is not valid. {broken[0]}")
    bounds_hold = all(part.lower_bound <= part.dispersion for part in result.parts)
    if not bounds_hold or result.dispersion != count_pairs(result.allocations):
        raise InputError("its dispersion or its bound does not fit its allocations.")
    return result
