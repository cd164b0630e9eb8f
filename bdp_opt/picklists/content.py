"""What a pick list says, as plain rows, and their CSV form."""

import csv
import datetime
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cache
from typing import Literal, NamedTuple, TypeAlias, TypeVar

from bdp_opt.core.instance import Instance, all_lots, lineage_of
from bdp_opt.core.lineage import Lineage
from bdp_opt.core.parts import family_name
from bdp_opt.core.quantities import EXACT, ZERO, total
from bdp_opt.core.records import Lot
from bdp_opt.core.result import ALL_PARTS, Allocation, Result
from bdp_opt.core.rows import families_of
from bdp_opt.core.wording import number, warnings_in
from bdp_opt.files.disk import PathLike, replacing

Cell: TypeAlias = str | int | Decimal | datetime.date | None
Row: TypeAlias = tuple[Cell, ...]
Key = TypeVar("Key", bound=Hashable)


class Pick(NamedTuple):
    """A row of the pick list. Its fields are the columns, but the last five only where in use.

    The last four are for several levels. They say what the order makes and as which lot, which
    order makes the lot that is picked, and whether the order is a finished one.
    """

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
    product: str | None = None
    output_lot: str | None = None
    made_by: str | None = None
    finished: Literal["yes", "no"] | None = None


class Worksheet(NamedTuple):
    title: str
    headers: Sequence[str]
    rows: Sequence[Row]


_LONGEST_NOTE = 1400  # characters, which a row of the greatest height shows

PICKS_TITLE = "Picks"
LEVEL_FIELDS = Pick._fields[Pick._fields.index("product") :]
PICK_HEADERS = tuple(name.replace("_", " ").capitalize() for name in Pick._fields)


def pick_rows(result: Result) -> list[Pick]:
    return picks_in_turn(result.instance, result.allocations)


def picks_in_turn(instance: Instance, allocations: Iterable[Allocation]) -> list[Pick]:
    """Each order's picks together, the earliest first, but none before one that supplies it."""
    lots = {(lot.part, lot.id): lot for lot in all_lots(instance)}
    dates = {part: {n.order: n.first for n in needs} for part, needs in instance.needs.items()}
    by_order: dict[str, list[Pick]] = {order.id: [] for order in instance.orders}
    for row in allocations:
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
                instance.units.get(part or ""),
                lot.expiry,
                None if lot.source == "stock" else lot.source,
                instance.product_quantities[order],
                row.substitute_for,
            )
        )
    if instance.multi_level:
        return list(_with_levels(instance, by_order))
    in_turn = sorted(by_order.values(), key=lambda picks: _earliest(picks) or datetime.date.max)
    return [pick for picks in in_turn for pick in picks]


def _with_levels(instance: Instance, by_order: Mapping[str, Sequence[Pick]]) -> Iterator[Pick]:
    lineage = lineage_of(instance)
    makers = {lot: orders[0] for lot, orders in lineage.past.makers.items()} | {**lineage.maker}
    outputs = {(order, lot.part): lot.id for lot, order in lineage.outputs}
    products = {o.id: name for o in reversed(instance.orders) if (name := o.product or o.makes)}
    for order in _in_working_order(lineage, by_order):
        product = products.get(order)
        own = product, outputs.get((order, product))
        finished: Literal["yes", "no"] = "no" if order in lineage.feeding else "yes"
        for pick in by_order[order]:
            made_by = makers.get((pick.part, pick.lot))
            yield Pick._make((*pick[: -len(LEVEL_FIELDS)], *own, made_by, finished))


def _in_working_order(lineage: Lineage, by_order: Mapping[str, Sequence[Pick]]) -> list[str]:
    """An order is due when the first that takes its output is. On one day, lower levels lead."""
    due = {order: _earliest(picks) or datetime.date.max for order, picks in by_order.items()}
    for order in sorted(due, key=lineage.level.__getitem__, reverse=True):
        for pick in by_order[order]:
            if maker := lineage.maker.get((pick.part, pick.lot)):
                due[maker] = min(due[maker], due[order])
    return sorted(due, key=lambda order: (due[order], lineage.level[order]))


def worksheets(result: Result, leading: Sequence[Worksheet] = ()) -> list[Worksheet]:
    """The `leading` ones follow the picks. Purchases and notes are left out when there are none."""
    picks = pick_rows(result)
    notes = dict.fromkeys([*warnings_in(result.notes), *result.notes])
    extras = [_purchases(result, picks), Worksheet("Notes", ["Note"], _pieces(notes))]
    return [
        _picks(PICK_HEADERS, picks),
        *leading,
        _summary(result),
        _leftovers(result),
        _shortages(result),
        *(worksheet for worksheet in extras if worksheet.rows),
    ]


def _picks(headers: Sequence[str], picks: Sequence[Pick]) -> Worksheet:
    worksheet = Worksheet(PICKS_TITLE, headers, picks)
    if picks and picks[0].finished:
        return worksheet
    unused = len(LEVEL_FIELDS) + (not any(pick.substitute_for for pick in picks))
    return Worksheet(PICKS_TITLE, headers[:-unused], [pick[:-unused] for pick in picks])


def _summary(result: Result) -> Worksheet:
    instance, picked = result.instance, picked_by(lambda row: row.part, result.allocations)
    sources = {"stock": "In stock", "purchased": "Purchased"}
    sources |= {"made": "Made"} if instance.multi_level else {}
    pairs = "Source-order links" if lineage_of(instance).is_nested else "Pairs"
    proven = "Proven best" if result.objective.name == "dispersion" else "Proven fewest"
    headers = ("Part", "Unit", *sources.values(), "Picked", "Left over", "Orders")

    def amounts(part: str | None) -> Row:
        lots = instance.stock.get(part, ())
        held = [total(lot.quantity for lot in lots if lot.source == name) for name in sources]
        left = EXACT.subtract(total(held), picked[part])
        orders = len(instance.needs.get(part, ()))
        return part, _unit(result, part), *held, picked[part], left, orders

    families = {family_name(parts): parts for parts in families_of(instance)}
    everything = sorted((p for parts in families.values() for p in parts), key=lambda p: p or "")
    rows: list[Row] = []
    for name, count, bound in sorted(result.parts, key=lambda part: part.part or ""):
        is_whole = name == ALL_PARTS and len(result.parts) == 1
        members = everything if is_whole else families.get(name, [name])
        proof = count, bound, "yes" if count == bound else "no"
        if len(members) == 1:
            rows.append((*amounts(members[0]), *proof))
        else:  # Parts that are planned together have their own stock, and one bound between them.
            rows += [(*amounts(part), None, None, None) for part in members]
            rows.append((name, *[None] * (len(headers) - 1), *proof))
    return Worksheet("Summary", (*headers, pairs, "Lower bound", proven), rows)


def _leftovers(result: Result) -> Worksheet:
    """What a finished order makes is not left over: it is what the plan is for."""
    headers = "Part", "Lot", "Location", "Held", "Picked", "Left over", "Unit", "Expiry", "Made by"
    picked = picked_by(lambda row: (row.part, row.lot, row.location or ""), result.allocations)
    lineage = lineage_of(result.instance)
    rows: list[Row] = []
    for part, lots in result.instance.stock.items():
        unit = _unit(result, part)
        for lot in lots:
            if (maker := lineage.maker.get((part, lot.id))) and maker not in lineage.feeding:
                continue
            for place, held in lot.locations or [("", lot.quantity)]:
                taken = picked[part, lot.id, place]
                if left := EXACT.subtract(held, taken):
                    amounts = held, taken, left, unit
                    rows.append((part, lot.id, place or None, *amounts, lot.expiry, maker))
    return _without_unused(Worksheet("Leftovers", headers, rows), 1)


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
    _, headers, picks = _picks(Pick._fields, pick_rows(result))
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
