"""Instances and results as JSON files."""

from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from typing import Any

from bdp_opt.core.caps import Caps, as_caps
from bdp_opt.core.checker import Inspection
from bdp_opt.core.documents import INSTANCE_FORMAT, instance_document
from bdp_opt.core.errors import InputError, in_file
from bdp_opt.core.instance import Instance, demand_of
from bdp_opt.core.objectives import OBJECTIVES, Objective, ObjectiveName
from bdp_opt.core.records import Lot
from bdp_opt.core.result import DERIVED, Result
from bdp_opt.core.wording import WARNING, unknown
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
        if isinstance(document, dict) and "allocations" in document:
            raise InputError("is a result, not an instance. Name what it was planned from.")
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


def _figure(value: Any) -> Decimal:
    """An exposure is a sum of products, so it may have more digits than a quantity."""
    with suppress(ArithmeticError):
        if (
            (figure := Decimal(str(value))).is_finite()
            and figure >= 0
            and abs(figure.adjusted()) < 99
        ):
            return figure
    raise InputError(f"expected a number from 0 up, not {value!s:.60}.")


def _objective(
    name: ObjectiveName, value: Decimal, lower_bound: Decimal, gap: Any = None, status: Any = None
) -> Objective:
    """The gap and the status follow from the rest."""
    del gap, status
    if name not in OBJECTIVES:
        raise InputError(unknown("objective", name, OBJECTIVES))
    return Objective(name, value, lower_bound)


parse_objective = record_parser(_objective, {Decimal: _figure})
_parse_result = record_parser(
    Result,
    {Instance: parse_instance, Lot: record_parser(_purchase), Objective: parse_objective},
)


def read_result(path: PathLike) -> Result:
    """Read the result saved at `path`, and check its plan again. Its bound is taken as stored."""
    document = read_json(path)
    with in_file(path, "bad-value"):
        return parse_result(document)


def parse_result(document: Any) -> Result:
    content = content_of(document)
    result = _parse_result({name: value for name, value in content.items() if name not in DERIVED})
    plan = Inspection(result.instance, result.allocations)
    if broken := plan.broken_rules():
        raise InputError(f"its plan is not valid. {broken[0]}")
    dispersion, value = plan.dispersion, plan.value
    bounds_hold = all(part.lower_bound <= part.dispersion for part in result.parts)
    if not bounds_hold or result.dispersion != dispersion:
        raise InputError("its dispersion or its bound does not fit its allocations.")
    stated = content.get("objective")  # Earlier releases wrote none.
    objective = result.objective if stated is None else parse_objective(stated)
    expected = Objective(result.instance.objective, value, min(value, result.objective.lower_bound))
    if objective != expected:
        raise InputError("its objective does not fit its instance and its allocations.")
    return result
