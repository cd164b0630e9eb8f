"""Our types as the plain dictionaries that JSON files hold."""

import datetime
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from bdp_opt.core.instance import BomLine, Instance, Lot, Order
from bdp_opt.core.quantities import as_json_number

FORMAT = 1
"""The version of every file that we store. A later release must still open files of this one."""


def record(fields: Mapping[str, Any]) -> dict[str, Any]:
    """The fields in JSON's terms, leaving out those that are None."""
    return {
        name: value if type(value) is str else _plain(value)
        for name, value in fields.items()
        if value is not None
    }


def instance_document(instance: Instance) -> dict[str, Any]:
    """The instance file's content. Fields at their defaults are left out."""
    per_product = instance.parts_per_product
    return record(
        {
            "format": FORMAT,
            "name": instance.name,
            "parts_per_product": None if per_product == 1 else per_product,
            "min_shelf_life": instance.min_shelf_life or None,
            "units": dict(instance.units) or None,
            "lots": [_lot(lot) for lot in instance.lots],
            "orders": [_order(order) for order in instance.orders],
            "bom": [_bom_line(line) for line in instance.bom] or None,
        }
    )


def _lot(lot: Lot) -> dict[str, Any]:
    return record(
        {
            "id": lot.id,
            "quantity": lot.quantity,
            "part": lot.part,
            "source": None if lot.source == "stock" else lot.source,
            "available": lot.available,
            "expiry": lot.expiry,
            "locations": record(dict(lot.locations)) or None,
        }
    )


def _order(order: Order) -> dict[str, Any]:
    return record(
        {
            "id": order.id,
            "quantity": order.quantity,
            "product": order.product,
            "part": order.part,
            "date": order.date,
            "product_quantity": order.product_quantity,
        }
    )


def _bom_line(line: BomLine) -> dict[str, Any]:
    return record(
        {
            "product": line.product,
            "part": line.part,
            "quantity": line.quantity,
            "base_quantity": None if line.base_quantity == 1 else line.base_quantity,
        }
    )


def _plain(value: object) -> object:
    if isinstance(value, Decimal):
        return as_json_number(value)
    if isinstance(value, datetime.date):
        return value.isoformat()
    return list(value) if isinstance(value, tuple) else value
