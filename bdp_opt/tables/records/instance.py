"""Puts the records of the three tables together, under one reading of numbers and dates."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from bdp_opt.core.instance import Instance
from bdp_opt.core.records import BomLine, Order
from bdp_opt.tables.input_column import BadCell
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.notes import Notes
from bdp_opt.tables.records.bom import read_bom
from bdp_opt.tables.records.bom_lines import LineInRow
from bdp_opt.tables.records.conversions import Conversions
from bdp_opt.tables.records.kept import Background, KeptPicks, KeptRow
from bdp_opt.tables.records.lots import read_lots
from bdp_opt.tables.records.orders import read_orders
from bdp_opt.tables.records.rows import Locale, RowReader
from bdp_opt.tables.records.statuses import Statuses
from bdp_opt.tables.records.units import Units


def build_instance(
    blank: Instance,
    bad_cells: Mapping[InputTable, list[BadCell]],
    statuses: Statuses,
    kept: Sequence[KeptRow],
    locales: Mapping[InputTable, Locale],
) -> Instance:
    """`blank` has the settings. `bad_cells` has each table, with the bad cells found so far."""
    notes = Notes()
    readers = {
        t.kind: RowReader(t, locales[t], statuses, notes, [*bad]) for t, bad in bad_cells.items()
    }
    units, orders = Units(notes), read_orders(readers["orders"])
    bom: list[LineInRow] = []
    if "bom" in readers:
        bom, orders = read_bom(readers["bom"], orders, blank.parts_per_product)
    needed = needed_parts([row.line for row in bom], orders.lines)
    lots = read_lots(readers["lots"], needed, units)
    conversions = Conversions(units, notes, orders, counts_parts=blank.parts_per_product == 1)
    order_lines, lines = conversions.convert(bom)
    instance = replace(
        blank,
        lots=lots,
        orders=order_lines,
        bom=lines,
        units=units.of(needed | {lot.part or "" for lot in lots}),
        notes=notes.lines(),
    )
    if not kept:
        return instance
    background = Background(instance.units, {}, set(orders.table.texts("order")), set())
    picks = KeptPicks(instance, background, notes).merged(kept, ())
    return replace(instance, keep=picks, notes=notes.lines())


def needed_parts(bom: Sequence[BomLine], orders: Sequence[Order]) -> set[str]:
    """A part that has no name is blank."""
    direct = {order.part or "" for order in orders if not order.product}
    return direct | {line.part for line in bom if not (line.phantom or line.consumable)}
