"""From a planner's tables to an `Instance`."""

import datetime
from collections.abc import Mapping
from typing import Any

from bdp_opt.core.errors import located
from bdp_opt.core.instance import BomLine, Instance, Lot, Order
from bdp_opt.core.quantities import Number, as_quantity
from bdp_opt.tables.cells import as_text
from bdp_opt.tables.sheets import read_sheets


def read_tables(
    lots: Any,
    orders: Any = None,
    bom: Any = None,
    *,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    date_format: str | None = None,
    encoding: str | None = None,
    statuses: Mapping[str, str] | None = None,
    parts_per_product: Number = 1,
    min_shelf_life: int = 0,
) -> Instance:
    """Read tables whose headers are the names of the fields."""

    def records(path: Any, build: Any) -> list[Any]:
        header, *rows = read_sheets(path, encoding=encoding)[0].rows
        names = [{"lot": "id", "order": "id"}.get(str(name), str(name)) for name in header]
        fields = [
            {
                name: _value(name, as_text(cell))
                for name, cell in zip(names, row, strict=False)
                if cell
            }
            for row in rows
        ]
        with located(path):
            return [build(**row) for row in fields]

    return Instance(
        records(lots, Lot),
        records(orders, Order),
        bom=records(bom, BomLine) if bom else (),
        parts_per_product=as_quantity(parts_per_product),
        min_shelf_life=min_shelf_life,
    )


def _value(name: str, text: str) -> Any:
    return datetime.date.fromisoformat(text) if name in ("date", "expiry", "available") else text
