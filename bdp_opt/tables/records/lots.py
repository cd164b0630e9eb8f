"""Reads the rows of a stock table, and leaves out what cannot be used."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set
from decimal import Decimal
from itertools import pairwise

from bdp_opt.core.quantities import EXACT, ONE, ZERO, total
from bdp_opt.core.wording import Keyword
from bdp_opt.tables.columns.names import aligned, ids_in
from bdp_opt.tables.input_column import fill_down
from bdp_opt.tables.input_table import InputTable, table_of_ids
from bdp_opt.tables.records.holds import Hold, partial_holds, row_usability, usable
from bdp_opt.tables.records.risks import row_risks
from bdp_opt.tables.records.rows import RowReader
from bdp_opt.tables.records.stock import Stock, StockRow, left_out, point_out
from bdp_opt.tables.records.uncoded import NO_CODE
from bdp_opt.tables.records.units import Units, row_units
from bdp_opt.tables.spelling.vocabulary import word_for

_STATUSES = Keyword("statuses")


def read_stock(
    reader: RowReader,
    needed: Set[str],
    units: Units,
    orders: InputTable,
    *,
    is_claimed: bool,
    needs_risks: bool,
) -> Stock:
    """`needed` has the parts that the orders need.

    Reserved stock is left out at once, unless some of it `is_claimed` for these orders.
    """
    table = reader.table
    reader.refuse_bad_cells("part")
    reader.unneeded = range(len(table)) - needed_rows(table.parts, needed).keys()
    risks = row_risks(reader, is_needed=needs_risks)
    named, barred = _orders_named(reader, orders), dict[StockRow, str]()
    rows = list(_usable_rows(reader, needed, named, is_claimed, barred))
    if "risk" in table.used:
        rows = [row._replace(risk=risks[row.at]) for row in rows]
        barred = {row._replace(risk=risks[row.at]): reason for row, reason in barred.items()}
    return Stock(reader, _in_one_unit(reader, rows, units), barred)


def needed_rows(parts: Sequence[str], needed: Set[str]) -> dict[int, str]:
    """Each one's part. With no orders, the stock is read for its own sake, and all rows count."""
    rows = enumerate(fill_down(parts))
    return {at: part for at, part in rows if part in needed or not (part and needed)}


def _orders_named(reader: RowReader, orders: InputTable) -> dict[int, tuple[str, ...]]:
    """For each row that says whom it is reserved for. A mere tick names nobody."""
    table = reader.table
    if (column := table.column("reserved_for")) is None:
        return {}
    known = set(orders.texts("order"))
    answers = {text: word_for("cells", text) for text in column.names if text not in known}
    named = {
        text: [] if answers.get(text) == "yes" else ids_in(text, known) or [text]
        for text in column.names
        if answers.get(text) != "no"
    }
    ids = [name for names in named.values() for name in names]
    own = table_of_ids(table.place, order=[*column.distinct, *ids])
    spelled = dict(zip(ids, aligned(ids, own, orders, "order", reader.notes), strict=True))
    rows = enumerate(column.texts)
    return {at: tuple(map(spelled.__getitem__, named[text])) for at, text in rows if text in named}


def _usable_rows(
    reader: RowReader,
    needed: Set[str],
    named: Mapping[int, tuple[str, ...]],
    is_claimed: bool,
    reasons: dict[StockRow, str],
) -> Iterator[StockRow]:
    """Adds each row of which nothing can be used to `reasons`."""
    quantities = reader.numbers(reader.table.column("quantity"))
    holds = partial_holds(reader, quantities)
    rows = list(_rows(reader, quantities, holds.keys()))
    if spoilt := reader.refuse_bad_cells():
        rows = [row for row in rows if row.at not in spoilt]
    claimable = holds if is_claimed else ()
    matters = {r.at for r in rows if r.part in needed and (r.quantity or r.at in claimable)}
    usability = row_usability(reader, matters, _under_one_status(reader.table, rows), is_claimed)
    barred = {
        (row.part, row.lot) for row in rows if row.at in usability.blocked and row.quantity > 0
    }
    for row in rows:
        if row.at in usability.blocked:
            reasons[row] = usability.blocked[row.at]
            if row.at in usability.guessed and row.quantity > 0:
                finding = f"left out ({usability.blocked[row.at]}; see {_STATUSES})"
                point_out(reader, finding, row)
            elif row.quantity:
                left_out(reader, usability.blocked[row.at], row, row.quantity)
            continue
        if barred and (row.part, row.lot) in barred and row.quantity > 0:
            point_out(reader, "used though another row of its lot is left out", row)
        if row.at in usability.doubtful and row.quantity > 0:
            finding = f"used despite {usability.doubtful[row.at]} (see {_STATUSES})"
            point_out(reader, finding, row)
        if row.at in holds:
            row = _less_holds(reader, row, holds[row.at], is_claimed)
        if row.quantity <= 0:
            reasons[row] = holds[row.at][0].reason if holds.get(row.at) else "none is left"
        if row.at in usability.reserved or (row.at in named and not row.reserved):
            row = row._replace(reserved=row.quantity)
        yield row._replace(orders=named[row.at]) if row.at in named else row


def _less_holds(
    reader: RowReader, row: StockRow, holds: Sequence[Hold], is_claimed: bool
) -> StockRow:
    reservations = [hold for hold in holds if hold.is_reservation and is_claimed]
    for hold in (hold for hold in holds if hold not in reservations):
        left_out(reader, hold.reason, row, hold.amount)
    reserved = total(hold.amount for hold in reservations)
    return row._replace(
        quantity=EXACT.add(usable(row.quantity, holds), reserved), reserved=reserved
    )


def _in_one_unit(reader: RowReader, rows: list[StockRow], units: Units) -> list[StockRow]:
    """Each part in a unit that all its rows convert to exactly."""
    named = row_units(reader.table)
    first_rows: defaultdict[str, dict[str, int]] = defaultdict(dict)
    for row in rows:
        if row.quantity:
            first_rows[row.part].setdefault(named[row.at], row.at)
    factors = {part: units.of_stock(reader, part, found) for part, found in first_rows.items()}
    reader.refuse_bad_cells()
    for part, ratio in units.align_substitutes():
        factors[part] = {unit: EXACT.multiply(f, ratio) for unit, f in factors[part].items()}
    converted = []
    for row in rows:
        factor = factors[row.part].get(named[row.at]) if row.quantity else ONE
        if factor == 1:
            converted.append(row)
        elif factor is not None:
            quantity, reserved = (EXACT.multiply(q, factor) for q in (row.quantity, row.reserved))
            converted.append(row._replace(quantity=quantity, reserved=reserved))
    return converted


def _rows(
    reader: RowReader, quantities: Sequence[Decimal | None], held: Set[int]
) -> Iterator[StockRow]:
    """The rows with stock, their blank cells filled in from above."""
    table, parts = reader.table, reader.table.parts
    codes, names_parts = table.codes("lot"), "part" in table.used
    available, expiry = reader.dates("available"), _last_days(reader)
    above = StockRow(-1, "", "", "", ZERO, None, None)
    cells = zip(parts, codes, _locations(table), quantities, available, expiry, strict=True)
    for at, (named, code, location, quantity, start, end) in enumerate(cells):
        part = named or above.part
        if quantity is None and at not in held:
            is_heading = not code and (not named or parts[at + 1 : at + 2] == [""])
            if not is_heading:
                reader.add_bad_cell(at, "quantity", "the quantity is blank.")
            above = StockRow(-1, part, "", "", ZERO, None, None)
            continue
        if names_parts and not part:
            raise table.blank(at, "part")
        if names_parts and not named:
            reader.note_row("took a blank part from the row above", at)
        row = StockRow(at, part, code, location, quantity or ZERO, start, end)
        if not code and names_parts and not named and _continues(row, above):
            row = above._replace(at=at, location=location, quantity=row.quantity)
            reader.note_row("took for another location of the lot above", at)
        elif not code:
            row = row._replace(lot=f"{NO_CODE} (row {table.numbers[at]})")
            if quantity:
                reader.note_row("with no lot code, each row is its own lot", at)
        yield row
        above = row


def _last_days(reader: RowReader) -> list[datetime.date | None]:
    """The expiry, or the removal date if that comes first."""
    expiry = reader.dates("expiry")
    if "removal" not in reader.table.used:
        return expiry
    pairs = zip(expiry, reader.dates("removal"), strict=True)
    return [min(filter(None, pair), default=None) for pair in pairs]


def _under_one_status(table: InputTable, rows: Sequence[StockRow]) -> list[int]:
    """The rows whose status, if blank, is that above: they continue its lot, or its group."""
    status, part = table.column("status"), table.column("part")
    if status is None or part is None:
        return []
    return [
        row.at
        for above, row in pairwise(rows)
        if not table.parts[row.at] and (row.lot == above.lot or status.position < part.position)
    ]


def _continues(row: StockRow, above: StockRow) -> bool:
    """Whether a row that has nothing but a location and a quantity belongs to a lot above."""
    has_code = above.at >= 0 and not above.lot.startswith(NO_CODE)
    is_bare = row.available is None and row.expiry is None
    return has_code and is_bare and row.location not in ("", above.location)


def _locations(table: InputTable) -> list[str]:
    if len(levels := table.columns_of("location")) < 2:
        return table.texts("location")
    return ["/".join(filter(None, path)) for path in zip(*(c.texts for c in levels), strict=True)]
