"""Our types as the plain dictionaries that JSON files hold."""

import datetime
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, fields, is_dataclass
from decimal import Decimal
from functools import cache
from inspect import signature
from typing import Any

from bdp_opt.core.instance import Instance, demand_of
from bdp_opt.core.quantities import as_json_number

FORMAT = 1
"""The version of the files that we store. A later release must still open files of this one."""

INSTANCE_FORMAT = 4
"""The latest. An instance gets the earliest that can hold it, so that older releases read it."""

CERTIFICATE_FORMAT = 2
"""The latest, which a certificate likewise gets only if it needs it."""

_CAPS = ("max_lots_per_order", "max_orders_per_lot")
_RULE_FIELDS = {"keep", *_CAPS, "max_waste", "substitutes"}
_RECALL_FIELDS = {"multi_level", "history", "objective", "max_recall"}


def record(values: Mapping[str, Any]) -> dict[str, Any]:
    """The values in JSON's terms, leaving out those that are None. A list is taken as it is."""
    return {
        name: value if type(value) in (str, int, list) else _plain(value, True)
        for name, value in values.items()
        if value is not None
    }


def as_document(stored: Any, with_defaults: bool = True) -> dict[str, Any]:
    """The fields of a dataclass or a named tuple in JSON's terms, leaving out those that are None.

    `files/schema.py` reads them back, so a new field needs only its line in the class.
    """
    document = {}
    for name, default in _defaults(type(stored)):  # type: ignore[arg-type]
        value = getattr(stored, name)
        if value is not None and (with_defaults or default is MISSING or value != default):
            document[name] = value if type(value) in (str, int) else _plain(value, with_defaults)
    return document


def unstored_fields(kind: Any) -> set[str]:
    """Those that `==` passes over. What is read back still equals what was written."""
    return {each.name for each in fields(kind) if not each.compare} if is_dataclass(kind) else set()


@cache
def _defaults(kind: Any) -> list[tuple[str, Any]]:
    if not is_dataclass(kind):
        parameters = signature(kind).parameters.values()
        return [(p.name, MISSING if p.default is p.empty else p.default) for p in parameters]
    return [
        (each.name, each.default if each.default_factory is MISSING else each.default_factory())
        for each in fields(kind)
        if each.name not in unstored_fields(kind)
    ]


def _plain(value: Any, with_defaults: bool) -> Any:
    if isinstance(value, Decimal):
        return as_json_number(value)
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, Instance):
        return instance_document(value)
    if _is_record(value):
        return as_document(value, with_defaults=with_defaults)
    if isinstance(value, tuple | list):
        if value and type(value[0]) is tuple:  # (name, value) pairs
            return record(dict(value))
        convert = as_document if value and _is_record(value[0]) else _plain
        return [convert(item, with_defaults) for item in value]
    return dict(value) if isinstance(value, Mapping) else value


def _is_record(value: object) -> bool:
    return hasattr(value, "_fields") or is_dataclass(value)


def instance_document(instance: Instance) -> dict[str, Any]:
    """The instance file's content. Fields at their defaults are left out."""
    content = as_document(instance, with_defaults=False)
    for name in _CAPS:
        if name in content and list(content[name]) == [""]:
            content[name] = content[name][""]
    if _concerns_recall(instance, content):
        version = 4
    elif _has_plant_rules(instance, content):
        version = 3
    else:
        version = 1 if _fits_format_1(instance, content.get("bom", ())) else 2
    lists_last = sorted(content.items(), key=lambda item: isinstance(item[1], list))
    return {"format": version, **dict(lists_last)}


def _concerns_recall(instance: Instance, content: Mapping[str, Any]) -> bool:
    return (
        not _RECALL_FIELDS.isdisjoint(content)
        or any(lot.risk != 1 for lot in instance.lots)
        or any(line.type != "component" for line in instance.bom)
        or any(
            o.makes or o.output_lot or o.finish or o.type != "component" for o in instance.orders
        )
    )


def _has_plant_rules(instance: Instance, content: Mapping[str, Any]) -> bool:
    return (
        not _RULE_FIELDS.isdisjoint(content)
        or any(line.substitutes for line in instance.bom)
        or any(
            o.warehouse or o.substitutes or o.min_shelf_life is not None for o in instance.orders
        )
    )


def _fits_format_1(instance: Instance, bom: Iterable[Mapping[str, Any]]) -> bool:
    """Format 1 has plain orders and BOM lines, and rounds needs only up, and not to pieces."""
    plain = {"product", "part", "quantity", "base_quantity"}
    return not (
        instance.split_pieces
        or any(order.unit or order.bom or order.variant for order in instance.orders)
        or not all(map(plain.issuperset, bom))
        or ((instance.units or instance.bom) and _is_rounded_otherwise(instance))
    )


def _is_rounded_otherwise(instance: Instance) -> bool:
    demand = demand_of(instance)
    rounded = filter(demand.is_rounded, instance.needs)
    return bool(demand.made_whole) or any(
        instance.needs[p] != demand.rounded_up(p) for p in rounded
    )
