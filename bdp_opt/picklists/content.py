"""What a pick list says, as plain rows, and their CSV form."""

import csv
import datetime
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from decimal import Decimal
from functools import cache
from typing import NamedTuple, TypeAlias, TypeVar

from bdp_opt.core.parts import family_name
from bdp_opt.core.quantities import EXACT, ZERO, total
from bdp_opt.core.records import Lot
from bdp_opt.core.result import Allocation, Result
from bdp_opt.core.rows import families_of
from bdp_opt.core.wording import number, warnings_in
from bdp_opt.files.disk import PathLike, replacing

Cell: TypeAlias = str | int | Decimal | datetime.date | None
Row: TypeAlias = tuple[Cell, ...]
Key = TypeVar("Key", bound=Hashable)


class Pick(NamedTuple):
    """A row of the pick list. Its fields are the columns, but the last is left out if unused."""

    order: str
    date: datetime.date | None
    part: str | None
    lot: str
    location: str | None
    quantity: Decimal
    unit: str | None
    expiry: datetime.date | None
    source: str | None  # blank for stock
    product_quantity: Decimal | None
    substitute_for: str | None = None


class Worksheet(NamedTuple):
    title: str
    headers: Sequence[str]
    rows: Sequence[Row]


_LONGEST_NOTE = 1400  # characters, which a row of the greatest height shows

PICKS_TITLE = "Picks"
PICK_HEADERS = tuple(name.replace("_", " ").capitalize() for name in Pick._fields)


def pick_rows(result: Result) -> list[Pick]:
    """Each order's picks together, the earliest order first."""
    instance = result.instance
    lots = {(lot.part, lot.id): lot for lot in instance.lots}
    dates = {part: {n.order: n.first for n in needs} for part, needs in instance.needs.items()}
    by_order: dict[str, list[Pick]] = {order.id: [] for order in instance.orders}
    for row in result.allocations:
        lot_id, order, quantity, part, location = row
        lot = lots[part, lot_id]
        by_order[order].append(
            Pick(
                order,
                dates[row.substitute_for or part].get(order),
                part,
                lot_id,
                location,
                quantity,
                _unit(result, part),
                lot.expiry,
                None if lot.source == "stock" else lot.source,
                instance.product_quantities[order],
                row.substitute_for,
            )
        )
    in_turn = sorted(by_order.values(), key=lambda picks: _earliest(picks) or datetime.date.max)
    return [pick for picks in in_turn for pick in picks]


def worksheets(result: Result) -> list[Worksheet]:
    """The sheets of the workbook. Purchases and notes are left out when there are none."""
    picks = pick_rows(result)
    notes = dict.fromkeys([*warnings_in(result.notes), *result.notes])
    extras = [_purchases(result, picks), Worksheet("Notes", ["Note"], _pieces(notes))]
    return [
        _without_unused(Worksheet(PICKS_TITLE, PICK_HEADERS, picks), 1),
        _summary(result),
        _leftovers(result),
        _shortages(result),
        *(worksheet for worksheet in extras if worksheet.rows),
    ]


def _summary(result: Result) -> Worksheet:
    headers = (
        *("Part", "Unit", "In stock", "Purchased", "Picked", "Left over"),
        *("Orders", "Pairs", "Lower bound", "Proven best"),
    )
    instance, picked = result.instance, picked_by(lambda row: row.part, result.allocations)
    families = {family_name(parts): parts for parts in families_of(instance)}

    def amounts(part: str | None) -> Row:
        lots = instance.stock.get(part, ())
        stock = total(lot.quantity for lot in lots if lot.source == "stock")
        bought = total(lot.quantity for lot in lots if lot.source == "purchased")
        left = EXACT.subtract(EXACT.add(stock, bought), picked[part])
        orders = len(instance.needs.get(part, ()))
        return part, _unit(result, part), stock, bought, picked[part], left, orders

    rows: list[Row] = []
    for name, pairs, bound in sorted(result.parts, key=lambda part: part.part or ""):
        members, proof = (
            families.get(name, [name]),
            (pairs, bound, "yes" if pairs == bound else "no"),
        )
        if len(members) == 1:
            rows.append((*amounts(name), *proof))
        else:  # Parts that substitutes join have their own stock, and one bound between them.
            rows += [(*amounts(part), None, None, None) for part in members]
            rows.append((name, *[None] * 6, *proof))
    return Worksheet("Summary", headers, rows)


def _leftovers(result: Result) -> Worksheet:
    headers = "Part", "Lot", "Location", "Held", "Picked", "Left over", "Unit", "Expiry"
    picked = picked_by(lambda row: (row.part, row.lot, row.location or ""), result.allocations)
    rows = []
    for part, lots in result.instance.stock.items():
        unit = _unit(result, part)
        for lot in lots:
            for place, held in lot.locations or [("", lot.quantity)]:
                taken = picked[part, lot.id, place]
                if left := EXACT.subtract(held, taken):
                    rows.append((part, lot.id, place or None, held, taken, left, unit, lot.expiry))
    return Worksheet("Leftovers", headers, rows)


def _shortages(result: Result) -> Worksheet:
    headers = (
        *("Part", "Order not planned", "Part's whole shortage", "Unit", "Short from"),
        *("Warehouse", "Other cause"),
    )
    rows: list[Row] = [
        (s.part, order, s.amount, _unit(result, s.part), s.date, s.warehouse, None)
        for s in result.shortages
        for order in s.orders
    ]
    short = {order for _, order, *_ in rows}
    cause = "The plant's rules; see Notes"
    rows += [(None, order, *[None] * 4, cause) for order in result.unplanned if order not in short]
    return _without_unused(Worksheet("Shortages", headers, rows), 2)


def _purchases(result: Result, picks: Iterable[Pick]) -> Worksheet:
    uses = defaultdict(list)
    for pick in picks:
        if pick.source == "purchased":
            uses[pick.part, pick.lot].append(pick)
    rows: list[Row] = []
    for lot in result.purchases:
        unit, date = _unit(result, lot.part), _earliest(uses[lot.part, lot.id])
        rows.append((lot.part, lot.id, lot.quantity, unit, date, warehouse_of(lot)))
    headers = "Part", "Lot", "Quantity", "Unit", "Needed by", "Warehouse"
    return _without_unused(Worksheet("Purchases", headers, rows), 1)


def warehouse_of(purchase: Lot) -> str | None:
    """Where it must be delivered, if that matters."""
    return purchase.locations[0][0] if purchase.locations else None


def _without_unused(worksheet: Worksheet, count: int) -> Worksheet:
    """Its last columns are for a plant's rules, and come only with something in them."""
    title, headers, rows = worksheet
    if any(any(row[-count:]) for row in rows):
        return worksheet
    return Worksheet(title, headers[:-count], [row[:-count] for row in rows])


def _pieces(notes: Iterable[str]) -> list[Row]:
    """A note that lists hundreds of columns goes on in the next row."""
    return [
        (note[at : at + _LONGEST_NOTE],)
        for note in notes
        for at in range(0, len(note), _LONGEST_NOTE)
    ]


def picked_by(key: Callable[[Allocation], Key], rows: Iterable[Allocation]) -> dict[Key, Decimal]:
    """The exact total of the rows under each key. Any other key gives 0."""
    sums: defaultdict[Key, Decimal] = defaultdict(lambda: ZERO)
    for row in rows:
        name = key(row)
        sums[name] = EXACT.add(sums[name], row.quantity)
    return sums


def _earliest(picks: Iterable[Pick]) -> datetime.date | None:
    return min((pick.date for pick in picks if pick.date), default=None)


def _unit(result: Result, part: str | None) -> str | None:
    return result.instance.units.get(part or "")


_SIGNS = r"=+\-@|\uff1d\uff0b\uff0d\uff20"
_AT_RISK = re.compile(rf"^['\s{_SIGNS}]|\s\Z")
# A spreadsheet that expects another separator starts a new cell in the middle of ours.
_INNER_FORMULA = re.compile(rf"""(?<=[;\t\r\n])(?=['" ]*[{_SIGNS}])""")
_INNER_GUARD = re.compile(rf"""(?<=[;\t\r\n])'(?=['" ]*[{_SIGNS}])""")


def write_csv(result: Result, path: PathLike) -> None:
    """With a byte-order mark, without which Excel does not take the file as UTF-8."""
    as_text = cache(_as_text)
    _, headers, picks = _without_unused(Worksheet(PICKS_TITLE, Pick._fields, pick_rows(result)), 1)
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(headers)
        writer.writerows(map(as_text, pick) for pick in picks)


def defused(text: str) -> str:
    """With an apostrophe before whatever a reader could take as a formula, or would trim."""
    return ("'" if _AT_RISK.search(text) else "") + _INNER_FORMULA.sub("'", text)


def restored(text: str) -> str:
    """The inverse of `defused`. Spaces that no apostrophe protects were added by someone else."""
    return _INNER_GUARD.sub("", text[1:] if text.startswith("'") else text.strip())


def _as_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return defused(cell)
    if isinstance(cell, Decimal):
        return number(cell)
    return "" if cell is None else str(cell)
