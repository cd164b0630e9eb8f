"""Puts the records of the three tables together, under one reading of numbers and dates."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from bdp_opt.core.instance import Instance
from bdp_opt.core.records import BomLine, Order
from bdp_opt.tables.input_column import BadCell
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.notes import Notes, with_notes
from bdp_opt.tables.records.bom import Bom, read_bom
from bdp_opt.tables.records.conversions import Conversions
from bdp_opt.tables.records.exploded import BomQuantities
from bdp_opt.tables.records.lots import read_stock
from bdp_opt.tables.records.orders import OrderLines, read_orders
from bdp_opt.tables.records.outputs import Outputs, naming_rows, point_out_levels
from bdp_opt.tables.records.past import History, with_past_by_products, with_subassemblies_marked
from bdp_opt.tables.records.risks import point_out_blank_risks, with_past_risks
from bdp_opt.tables.records.rows import Locale, RowReader
from bdp_opt.tables.records.statuses import Statuses
from bdp_opt.tables.records.stock import Stock
from bdp_opt.tables.records.units import Units

if TYPE_CHECKING:
    from bdp_opt.tables.records.kept import KeptRow


class Given(NamedTuple):
    """All that is read beside the three tables. `blank` has the settings of the instance."""

    blank: Instance
    statuses: Statuses
    bom_quantities: BomQuantities | None
    kept: Sequence[Sequence["KeptRow"]]
    history: History


def build_instance(
    given: Given,
    bad_cells: Mapping[InputTable, list[BadCell]],
    locales: Mapping[InputTable, Locale],
) -> Instance:
    """`bad_cells` has each table, with the bad cells found so far."""
    notes, blank, history = Notes(), given.blank, given.history
    readers = {
        table.kind: RowReader(table, locales[table], given.statuses, notes, [*bad])
        for table, bad in bad_cells.items()
    }
    orders = read_orders(readers["orders"], readers["lots"].table, multi_level=blank.multi_level)
    bom = Bom([], orders, set(), set())
    if "bom" in readers:
        has_history = bool(history.picks)
        bom = read_bom(readers["bom"], orders, blank, given.bom_quantities, has_history=has_history)
    else:
        for at in (at for line, at in zip(orders.lines, orders.rows, strict=True) if line.product):
            raise orders.table.blank(at, "part")
    lines, orders = [row.line for row in bom.lines], bom.orders
    needed = needed_parts(lines, orders.lines, substitutes=blank.substitutes)
    units = Units(notes, _substitutes(lines, orders.lines) if blank.substitutes else ())
    is_claimed = bool(any(given.kept) or orders.reserved or "lot" in orders.table.used)
    is_claimed |= "reserved_for" in readers["lots"].table.used
    stock = read_stock(
        readers["lots"],
        needed,
        units,
        orders.table,
        is_claimed=is_claimed,
        needs_risks=blank.objective == "exposure",
    )
    if blank.multi_level:
        orders = Outputs(readers["orders"], orders, needed, units).added(lines)
    taken = needed if blank.multi_level else set()
    conversions = Conversions(
        units, notes, orders, taken, counts_parts=blank.parts_per_product == 1
    )
    order_lines, lines = conversions.convert(bom.lines)
    lines = with_past_by_products(lines, bom.by_products | history.by_products, history.picks)
    with naming_rows(orders):
        instance = replace(
            blank,
            lots=stock.gross,
            orders=order_lines,
            bom=lines,
            units=units.of(needed | {lot.part or "" for lot in stock.gross}),
            history=with_subassemblies_marked(history.picks, bom.components, stock.gross, lines),
        )
    if is_claimed:
        instance = _with_claims(instance, given.kept, orders, stock, units, notes)
    if not blank.multi_level and "part" in orders.table.used:
        point_out_levels(instance, orders, notes)
    point_out_blank_risks(instance, stock, notes)
    return with_notes(with_past_risks(instance, stock), notes.lines())


def _with_claims(
    instance: Instance,
    kept: Sequence[Sequence["KeptRow"]],
    orders: OrderLines,
    stock: Stock,
    units: Units,
    notes: Notes,
) -> Instance:
    """With the picks that stay, and the stock that is reserved for its orders."""
    from bdp_opt.tables.records.kept import Background, KeptPicks, refuse_unusable
    from bdp_opt.tables.records.line_picks import claims_of, named_picks
    from bdp_opt.tables.records.reserved_picks import with_reservations

    picks = list(named_picks(instance, orders, stock.table, notes))
    if any(kept):
        own, listed = {p: own.unit for p, own in units.own.items()}, orders.table.texts("order")
        background = Background(own, units.restated, set(listed), orders.begun)
        picks = KeptPicks(instance, background, notes).merged(kept, picks)
    refuse_unusable(picks, instance, stock)
    claims = claims_of(instance, orders)
    return with_reservations(instance, picks, stock, claims, orders.table, notes)


def needed_parts(bom: Sequence[BomLine], orders: Sequence[Order], *, substitutes: bool) -> set[str]:
    """With their `substitutes`, or without. A part that has no name is blank."""
    direct = {
        o.part or "" for o in orders if not o.product and o.type == "component" and o.quantity
    }
    others = {other for _, other in _substitutes(bom, orders)} if substitutes else set()
    picked = (ln for ln in bom if ln.type == "component" and not (ln.phantom or ln.consumable))
    return direct | others | {line.part for line in picked}


def _substitutes(bom: Sequence[BomLine], orders: Sequence[Order]) -> Iterator[tuple[str, str]]:
    lines: list[Order | BomLine] = [*orders, *bom]
    return ((line.part or "", other) for line in lines for other in line.substitutes)
