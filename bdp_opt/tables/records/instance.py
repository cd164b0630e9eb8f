"""Puts the records of the three tables together, under one reading of numbers and dates."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from bdp_opt.core.instance import Instance
from bdp_opt.core.records import BomLine, Order, PastPick
from bdp_opt.tables.input_column import BadCell
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.notes import Notes, with_notes
from bdp_opt.tables.records.bom import read_bom
from bdp_opt.tables.records.bom_lines import LineInRow
from bdp_opt.tables.records.conversions import Conversions
from bdp_opt.tables.records.kept import Background, KeptPicks, KeptRow
from bdp_opt.tables.records.line_picks import claims_of, named_picks
from bdp_opt.tables.records.lots import read_stock
from bdp_opt.tables.records.orders import read_orders
from bdp_opt.tables.records.outputs import with_outputs
from bdp_opt.tables.records.reserved_picks import with_reservations
from bdp_opt.tables.records.rows import Locale, RowReader
from bdp_opt.tables.records.statuses import Statuses
from bdp_opt.tables.records.units import Units


def build_instance(
    blank: Instance,
    bad_cells: Mapping[InputTable, list[BadCell]],
    statuses: Statuses,
    kept: Sequence[Sequence[KeptRow]],
    history: Sequence[PastPick],
    locales: Mapping[InputTable, Locale],
) -> Instance:
    """`blank` has the settings. `bad_cells` has each table, with the bad cells found so far."""
    notes = Notes()
    readers = {
        t.kind: RowReader(t, locales[t], statuses, notes, [*bad]) for t, bad in bad_cells.items()
    }
    table = readers["lots"].table
    orders = read_orders(readers["orders"], table)
    if blank.multi_level:
        orders = with_outputs(readers["orders"], orders)
    bom: list[LineInRow] = []
    if "bom" in readers:
        bom, orders = read_bom(readers["bom"], orders, blank)
    lines = [row.line for row in bom]
    needed = needed_parts(lines, orders.lines, substitutes=blank.substitutes)
    units = Units(notes, _substitutes(lines, orders.lines) if blank.substitutes else ())
    is_claimed = bool(kept or orders.reserved or "lot" in orders.table.used)
    is_claimed |= "reserved_for" in table.used
    stock = read_stock(
        readers["lots"],
        needed,
        units,
        orders.table,
        is_claimed=is_claimed,
        needs_risks=blank.objective == "exposure",
    )
    conversions = Conversions(units, notes, orders, counts_parts=blank.parts_per_product == 1)
    order_lines, lines = conversions.convert(bom)
    parts = needed | {lot.part or "" for lot in stock.gross}
    instance = replace(
        blank,
        lots=stock.gross,
        orders=order_lines,
        bom=lines,
        units=units.of(parts),
        history=history,
    )
    if is_claimed:
        picks = list(named_picks(instance, orders, table, notes))
        if kept:
            own, listed = {p: own.unit for p, own in units.own.items()}, orders.table.texts("order")
            background = Background(own, units.restated, set(listed), orders.begun)
            picks = KeptPicks(instance, background, notes).merged(kept, picks)
        claims = claims_of(instance, orders)
        instance = with_reservations(instance, picks, stock, claims, orders.table, notes)
    return with_notes(instance, notes.lines())


def needed_parts(bom: Sequence[BomLine], orders: Sequence[Order], *, substitutes: bool) -> set[str]:
    """With their `substitutes`, or without. A part that has no name is blank."""
    direct = {order.part or "" for order in orders if not order.product}
    others = {other for _, other in _substitutes(bom, orders)} if substitutes else set()
    return direct | others | {line.part for line in bom if not (line.phantom or line.consumable)}


def _substitutes(bom: Sequence[BomLine], orders: Sequence[Order]) -> Iterator[tuple[str, str]]:
    lines: list[Order | BomLine] = [*orders, *bom]
    return ((line.part or "", other) for line in lines for other in line.substitutes)
