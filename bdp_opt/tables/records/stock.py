"""Adds the usable rows of a stock table up to lots, with or without what is reserved in them."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from bdp_opt.core.eligibility import shelves_of
from bdp_opt.core.errors import InputError
from bdp_opt.core.quantities import EXACT, ONE, ZERO, total
from bdp_opt.core.records import Lot
from bdp_opt.core.wording import number
from bdp_opt.tables.notes import Notes
from bdp_opt.tables.records.rows import RowReader
from bdp_opt.tables.spelling.vocabulary import word_for


class StockRow(NamedTuple):
    at: int  # its index in the table
    part: str
    lot: str
    location: str
    quantity: Decimal
    available: datetime.date | None
    expiry: datetime.date | None
    reserved: Decimal = ZERO  # of the quantity, where it may be for one of these orders
    orders: tuple[str, ...] = ()  # that the row says it is for
    risk: Decimal | None = None


class Reservation(NamedTuple):
    at: int
    lot: Lot
    location: str
    amount: Decimal
    orders: tuple[str, ...]


class Stock:
    """`gross` has the lots with all their `reservations`, which are by part.

    `rows` are those that can be used, and `unusable` has each of the others with the reason.
    """

    def __init__(
        self, reader: RowReader, rows: Sequence[StockRow], unusable: Mapping[StockRow, str]
    ) -> None:
        self._reader, self.table, self.unusable = reader, reader.table, unusable
        self.rows = rows
        column = self.table.column("source")
        self._sources = self.table.parsed(column, lambda cell: word_for("cells", str(cell)))
        by_lot = defaultdict(list)
        for row in rows:
            by_lot[row.part, row.lot].append(row)
        self.reservations: dict[str | None, list[Reservation]] = {}
        self._lots: list[tuple[Lot, list[StockRow]]] = []
        silent = replace(reader, notes=Notes())  # until it is known what is left of the lot
        for own in by_lot.values():
            is_reserved = any(row.reserved for row in own)
            if lot := _netted(silent if is_reserved else reader, own, self._sources):
                self._lots.append((lot, list(self._reserve(lot, own)) if is_reserved else []))
        self.gross = [lot for lot, _ in self._lots]

    def lots(self, released: Mapping[int, Decimal], orders: Set[str]) -> list[Lot]:
        """With only so much of each row's reserved stock. `orders` are the open ones."""
        lots = []
        for gross, rows in self._lots:
            left = [self._less(row, released, orders) for row in rows]
            if lot := _netted(self._reader, left, self._sources) if left else gross:
                lots.append(lot)
        return lots

    def _reserve(self, lot: Lot, rows: Sequence[StockRow]) -> Iterator[StockRow]:
        """No more can be reserved than is there."""
        held = dict(shelves_of(lot))
        for row in rows:
            amount = max(min(row.reserved, row.quantity, held.get(row.location, ZERO)), ZERO)
            if amount:
                held[row.location] = EXACT.subtract(held[row.location], amount)
                reservation = Reservation(row.at, lot, row.location, amount, row.orders)
                self.reservations.setdefault(lot.part, []).append(reservation)
            yield row._replace(reserved=amount)

    def _less(self, row: StockRow, released: Mapping[int, Decimal], orders: Set[str]) -> StockRow:
        withheld = EXACT.subtract(row.reserved, released.get(row.at, ZERO))
        if withheld and orders.isdisjoint(row.orders):
            left_out(self._reader, "reserved", row, withheld)
        elif withheld:
            finding = "left out (reserved for an order that does not need it, or may not use it)"
            self._reader.warn(finding, described(row, withheld))
        return row._replace(quantity=EXACT.subtract(row.quantity, withheld))


def _netted(
    reader: RowReader, rows: Sequence[StockRow], sources: Sequence[str | None]
) -> Lot | None:
    first = rows[0]
    quantity = first.quantity if len(rows) == 1 else total(row.quantity for row in rows)
    if quantity < 0:
        left_out(reader, "negative", first, quantity)
    if quantity <= 0:
        return None
    available, expiry = first.available, first.expiry
    if len(rows) > 1:
        available, expiry = _common_dates(reader, rows)
        if len({(row.location, row.quantity) for row in rows}) < len(rows):
            point_out(reader, "added up repeated rows", first, with_amount=False)
    try:
        return Lot(
            first.lot,
            quantity,
            part=first.part or None,
            source="purchased" if sources[first.at] == "purchased" else "stock",
            available=available,
            expiry=expiry,
            locations=_by_location(reader, rows),
            risk=_risk(reader, rows) if "risk" in reader.table.used else ONE,
        )
    except InputError as error:
        raise reader.table.error(first.at, str(error)) from None


def _common_dates(
    reader: RowReader, rows: Sequence[StockRow]
) -> tuple[datetime.date | None, datetime.date | None]:
    """The span in which all of the lot can be used."""
    starts = {row.available for row in rows if row.available and row.quantity > 0}
    ends = {row.expiry for row in rows if row.expiry}
    if len(starts) > 1 or len(ends) > 1:
        finding = "took the last arrival and the first expiry of a lot whose rows differ"
        reader.note(finding, described(rows[0]))
    return max(starts, default=None), min(ends, default=None)


def _risk(reader: RowReader, rows: Sequence[StockRow]) -> Decimal:
    risks = {row.risk for row in rows if row.risk is not None}
    if len(risks) > 1:
        reader.note("took the highest risk of a lot whose rows differ", described(rows[0]))
    return max(risks, default=ONE)


def _by_location(reader: RowReader, rows: Sequence[StockRow]) -> tuple[tuple[str, Decimal], ...]:
    """What each location holds, after the others have made up for any that is negative."""
    if len(rows) == 1:
        return ((rows[0].location, rows[0].quantity),) if rows[0].location else ()
    held: dict[str, Decimal] = {}
    for row in rows:
        held[row.location] = EXACT.add(held.get(row.location, ZERO), row.quantity)
        if row.quantity < 0:
            finding = "netted negative stock against the rest of its lot"
            reader.note(finding, described(row, row.quantity))
    debt = total(amount.copy_abs() for amount in held.values() if amount < 0)
    for location in reversed(held):
        paid = min(debt, max(held[location], ZERO))
        held[location], debt = EXACT.subtract(held[location], paid), EXACT.subtract(debt, paid)
    stocked = tuple((location, amount) for location, amount in held.items() if amount > 0)
    return stocked if any(location for location, _ in stocked) else ()


def left_out(reader: RowReader, reason: str, row: StockRow, amount: Decimal) -> None:
    reader.note(f"left out ({reason})", described(row, amount))


def point_out(reader: RowReader, finding: str, row: StockRow, *, with_amount: bool = True) -> None:
    """It is a warning where some order needs the part."""
    tell = reader.warn if reader.matters(row.at) else reader.note
    tell(finding, described(row, row.quantity if with_amount else None))


def described(row: StockRow, amount: Decimal | None = None) -> str:
    lot = f'lot "{row.lot}" of "{row.part}"' if row.part else f'lot "{row.lot}"'
    return lot if amount is None else f"{number(amount)} in {lot}"
