"""Instance files."""

from typing import Any

from bdp_opt.core.documents import instance_document
from bdp_opt.core.errors import located
from bdp_opt.core.instance import BomLine, Instance, Lot, Order
from bdp_opt.core.quantities import as_quantity
from bdp_opt.files.atomic import PathLike
from bdp_opt.files.json_text import content_of, read_json, write_json
from bdp_opt.files.records import Schema, by_name, date, text, whole

_LOT = Schema(
    Lot,
    {"id": text, "quantity": as_quantity},
    {
        "part": text,
        "source": text,
        "available": date,
        "expiry": date,
        "locations": lambda held: tuple(by_name(as_quantity)(held).items()),
    },
)
_ORDER = Schema(
    Order,
    {"id": text, "quantity": as_quantity},
    {"product": text, "part": text, "date": date, "product_quantity": as_quantity},
)
_BOM_LINE = Schema(
    BomLine,
    {"product": text, "part": text, "quantity": as_quantity},
    {"base_quantity": as_quantity},
)
_INSTANCE = Schema(
    Instance,
    {"lots": _LOT.many, "orders": _ORDER.many},
    {
        "bom": _BOM_LINE.many,
        "name": text,
        "parts_per_product": as_quantity,
        "min_shelf_life": whole,
        "units": by_name(text),
    },
)


def read_instance(path: PathLike) -> Instance:
    """Read an instance from a JSON file. Raises `InputError`, naming the place of any fault."""
    document = read_json(path)
    with located(path):
        return parse_instance(document)


def write_instance(instance: Instance, path: PathLike) -> None:
    """Write an instance as a JSON file."""
    write_json(path, instance_document(instance))


def parse_instance(document: Any) -> Instance:
    return _INSTANCE.one(content_of(document))
