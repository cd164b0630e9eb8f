"""Tryton's records in bdp-opt's terms: unique names, exact quantities and plain dates."""

import datetime
from decimal import Decimal
from typing import Any, TypeAlias

from trytond.pool import Pool

Record: TypeAlias = Any  # Tryton puts its classes together at run time.

EXPIRY_FIELDS = ("shelf_life_expiration_date", "expiration_date")  # of the module stock_lot_sled


class Names:
    """Readable names for records, and the way back. Tryton lets two records share a name."""

    def __init__(self) -> None:
        self.records: dict[tuple[str, ...], Record] = {}

    def order(self, production: Record) -> str:
        return self._unique(production, "order", name=production.rec_name)

    def part(self, product: Record) -> str:
        return self._unique(product, "part", name=product.rec_name)

    def lot(self, lot: Record) -> str:
        return self._unique(lot, "lot", self.part(lot.product), name=lot.number)

    def output(self, move: Record) -> str:
        """An output move that has no lot yet stands for the lot that it will get."""
        if move.lot:
            return self.lot(move.lot)
        name = f"output of {self.order(move.production_output)}"
        return self._unique(move, "lot", self.part(move.product), name=name)

    def location(self, location: Record) -> str:
        """A path such as "Warehouse/Storage/Rack 1", which tells what lies within what."""
        above = f"{self.location(location.parent)}/" if location.parent else ""
        return self._unique(location, "location", name=above + location.name.replace("/", "-"))

    def _unique(self, record: Record, *scope: str, name: str) -> str:
        if self.records.setdefault((*scope, name), record) == record:
            return name
        return self._unique(record, *scope, name=f"{name} #{record.id}")


def lies_within(location: str, outer: str) -> bool:
    return f"{location}/".startswith(f"{outer}/")


def today() -> datetime.date:
    return Pool().get("ir.date").today()


def dates_of(production: Record) -> tuple[datetime.date, datetime.date]:
    """Its start and its finish. One that is overdue, or has no date, starts today."""
    start = max(production.planned_start_date or today(), today())
    return start, max(production.planned_date or start, start)


def expiry_of(lot: Record) -> datetime.date | None:
    return min(filter(None, (getattr(lot, name, None) for name in EXPIRY_FIELDS)), default=None)


def quantity_of(move: Record) -> Decimal:
    """In the unit of the product's stock."""
    return exact(move.internal_quantity)


def exact(quantity: float) -> Decimal:
    """Tryton keeps quantities as floats, and their sums carry noise."""
    return Decimal(f"{quantity:.9f}".rstrip("0"))
