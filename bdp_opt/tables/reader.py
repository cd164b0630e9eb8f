"""From a planner's tables to an `Instance`.

The sheets are found, then the table in each, then a column for each field. Where numbers or dates
still have two readings, the instance is built under both, and the user is asked if they differ.
Last, each column that no field has taken is accounted for.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from bdp_opt.core.caps import CapsLike
from bdp_opt.core.errors import InputError, bad_argument, concerning, in_argument, reworded
from bdp_opt.core.instance import Instance, all_lots
from bdp_opt.core.objectives import ObjectiveName
from bdp_opt.core.quantities import Number, as_quantity
from bdp_opt.core.records import PastPick
from bdp_opt.core.wording import WARNING, Keyword, listed, respelled
from bdp_opt.tables.audit.warnings import audit_columns, not_understood
from bdp_opt.tables.cells import Sheet
from bdp_opt.tables.columns.bom import name_level_columns, pick_bom_columns
from bdp_opt.tables.columns.bom_ids import pick_bom_ids
from bdp_opt.tables.columns.by_products import pick_by_product_marks, unfold_by_products
from bdp_opt.tables.columns.by_values import recognise_by_values
from bdp_opt.tables.columns.exploded import indented_column, name_exploded_columns
from bdp_opt.tables.columns.linking import link
from bdp_opt.tables.columns.lots import pick_lot_columns
from bdp_opt.tables.columns.orders import pick_order_columns
from bdp_opt.tables.columns.outputs import (
    name_output_columns,
    name_products_as_parts,
    pick_output_columns,
)
from bdp_opt.tables.columns.rules import pick_rule_columns
from bdp_opt.tables.columns.substitutes import link_substitutes
from bdp_opt.tables.damaged_cells import damaged_cells
from bdp_opt.tables.findings import current_findings
from bdp_opt.tables.input_table import InputTable, table_of_ids
from bdp_opt.tables.layout.column_mapping import ColumnMapping
from bdp_opt.tables.layout.header import find_table
from bdp_opt.tables.layout.sources import TableSource, load_sheets, point_out_unread
from bdp_opt.tables.layout.totals import drop_totals
from bdp_opt.tables.notes import Notes, columns_used, with_notes
from bdp_opt.tables.pick_sources import PickSources
from bdp_opt.tables.records.ambiguity import unambiguous_instance
from bdp_opt.tables.records.exploded import READINGS, BomQuantities
from bdp_opt.tables.records.instance import Given, build_instance
from bdp_opt.tables.records.past import History, point_out_unlinked, with_past_by_products
from bdp_opt.tables.records.statuses import Statuses
from bdp_opt.tables.spelling.dates import check_date_format
from bdp_opt.tables.spelling.numerals import MARKS

if TYPE_CHECKING:
    from bdp_opt.tables.records.kept import KeptRow


def read_tables(
    lots: TableSource,
    orders: TableSource | None = None,
    bom: TableSource | None = None,
    *,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    date_format: str | None = None,
    encoding: str | None = None,
    statuses: Mapping[str, str] | None = None,
    parts_per_product: Number = 1,
    min_shelf_life: int = 0,
    ignore_columns: Iterable[str] | None = None,
    split_pieces: bool = False,
    keep: TableSource | None = None,
    max_lots_per_order: CapsLike = None,
    max_orders_per_lot: CapsLike = None,
    max_waste: Number | None = None,
    substitutes: bool = False,
    multi_level: bool = False,
    history: TableSource | None = None,
    objective: ObjectiveName = "dispersion",
    max_recall: Number | None = None,
    bom_quantities: BomQuantities | None = None,
) -> Instance:
    """Read an instance from tables of `lots`, of `orders` and, if need be, of materials (`bom`).

    Each table is a file (CSV, TSV, xlsx, xls or ods), a DataFrame or a list of dicts. A file is
    given as its path, as its bytes, or as a binary file object, which is read from its start and
    left open. Alone, `lots` is a workbook that holds all the tables. `parts_per_product`,
    `min_shelf_life`, `split_pieces`, `max_lots_per_order`, `max_orders_per_lot`, `max_waste`,
    `substitutes`, `multi_level`, `objective` and `max_recall` are the settings of the same names in
    `Instance`. `keep` has the picks that stay, and `history` those of the past. Each is a table
    with an order and a lot in each row, an earlier pick list, a result or its file, or a list of
    these.

    The instance's `notes` say which columns were used, and what was left out. Those that start with
    "Warning: " bear on whether the plan is right. Whatever is ambiguous raises `InputError`, and
    these settle it:

    - `columns` maps a field, such as "quantity" or "lots.quantity", to its header.
    - `ignore_columns` lists the headers, such as "Zone" or "lots.Zone", that have no bearing.
    - `decimal` is "." or ",".
    - `date_format` is "dmy", "mdy", "ymd" or a `strptime` pattern.
    - `encoding` is the code page of the text files that are not Unicode.
    - `statuses` maps a status to "usable" or "blocked" (stock), or "open" or "closed" (orders).
      It takes a location too, or a step of its path.
    - `bom_quantities` says what the rows below a subassembly count for in an exploded BOM: one of
      it ("per-parent"), or all that its own row takes ("cumulative").
    """
    _check_decimal(decimal)
    if bom_quantities not in (None, *READINGS):
        cause = f'give "per-parent" or "cumulative", not "{bom_quantities}".'
        raise bad_argument("bom_quantities", cause)
    if date_format is not None:
        check_date_format(date_format)
    with in_argument("parts_per_product"):
        per_product = as_quantity(parts_per_product)
    blank = Instance(
        [],
        [],
        parts_per_product=per_product,
        min_shelf_life=min_shelf_life,
        split_pieces=split_pieces,
        max_lots_per_order=max_lots_per_order,
        max_orders_per_lot=max_orders_per_lot,
        max_waste=max_waste,
        substitutes=substitutes,
        multi_level=multi_level,
        objective=objective,
        max_recall=max_recall,
    )
    mapping, notes = ColumnMapping(columns or {}, ignore_columns or ()), Notes()
    meanings = Statuses(statuses or {})
    found, given = current_findings(), {"lots": lots, "orders": orders, "bom": bom}
    found.sheets, unread = load_sheets(given, mapping, encoding)
    tables = found.tables
    for kind, sheet in found.sheets.items():
        tables[kind] = _find_table(sheet, kind, mapping, notes)
        drop_totals(tables[kind], notes)
    mapping.check_all_met(list(tables.values()), notes)
    if multi_level:
        name_output_columns(tables["orders"])
    with _naming_unknown_columns(tables):
        _pick_columns(tables, notes, multi_level)
        bad_cells = {table: damaged_cells(table, notes) for table in tables.values()}
        for table in list(tables.values())[1:]:
            bad_cells[table] += link_substitutes(table, tables["lots"], notes, in_force=substitutes)
    found.has_chosen_columns = True
    sources = PickSources(tables, notes, decimal, encoding)
    kept, past = _read_picks(keep, history, sources)
    point_out_unread([each for each in unread if each[1].place not in sources.places], notes)
    with _naming_unknown_columns(tables):
        build = partial(
            build_instance, Given(blank, meanings, bom_quantities, kept, past), bad_cells
        )
        instance = unambiguous_instance(list(tables.values()), build, decimal, date_format, notes)
        audit_columns(tables, instance, notes)
    sources.uncoded.check(instance, notes)
    point_out_unlinked(instance, notes)
    told = [f"{table.place}: {columns_used(table)}." for table in tables.values()]
    found.notes = [*notes.lines(), *instance.notes]
    told += map(str, found.notes)
    told.sort(key=lambda note: note.startswith(WARNING))
    return with_notes(instance, told)


def with_picks(
    instance: Instance,
    keep: TableSource | None = None,
    history: TableSource | None = None,
    *,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Instance:
    """The `instance` with more picks to `keep` and more `history`, as `read_tables` takes them.

    A pick that the instance has already counts once. `decimal` and `encoding` are the tables'.
    """
    from bdp_opt.tables.records.kept import Background, KeptPicks

    _check_decimal(decimal)
    notes, orders = Notes(), {order.id for order in instance.orders}
    tables = {
        "lots": table_of_ids(
            "the stock", lot=(lot.id for lot in all_lots(instance)), part=instance.stock
        ),
        "orders": table_of_ids("the orders", order=orders),
    }
    sources = PickSources(tables, notes, decimal, encoding)
    kept, past = _read_picks(keep, history, sources, instance.history)
    background = Background(instance.units, {}, orders, set())
    changes: dict[str, Any] = {}
    if keep is not None:
        changes["keep"] = KeptPicks(instance, background, notes).merged(kept, instance.keep)
    if history is not None:
        bom = with_past_by_products(instance.bom, past.by_products, past.picks)
        changes |= {"history": past.picks, "bom": bom}
    changed = replace(instance, **changes)
    sources.uncoded.check(changed, notes)
    if history is not None:
        point_out_unlinked(changed, notes)
    return with_notes(changed, [*instance.notes, *map(str, notes.lines())])


def _read_picks(
    keep: TableSource, history: TableSource, sources: PickSources, known: Sequence[PastPick] = ()
) -> tuple[list[list["KeptRow"]], History]:
    """Most runs have neither, and then need not load their readers."""
    if keep is None and history is None:
        return [], History(known, set())
    from bdp_opt.tables.history.reader import read_history
    from bdp_opt.tables.keep import read_keep

    return read_keep(keep, sources), read_history(history, sources, known)


def _check_decimal(decimal: str | None) -> None:
    if decimal not in (None, *MARKS):
        raise bad_argument("decimal", f'give "." or ",", not "{decimal}".')


@contextmanager
def _naming_unknown_columns(tables: Mapping[str, InputTable]) -> Iterator[None]:
    """Whatever went wrong, a column that was not understood may be the cause."""
    unknown = {
        table.place: [c.label for c in not_understood(table) if not table.is_remark(c)]
        for table in tables.values()
    }
    try:
        yield
    except InputError as error:
        said = respelled(error, lambda keyword: f'"{keyword.value}"')
        hints = [
            f" The {listed('header', names, most=len(names))} of {place} meant nothing to us."
            for place, labels in unknown.items()
            if (names := [label for label in labels if f'"{label}"' not in said])
        ]
        raise reworded(error, "".join([str(error), *hints]), kind="bad-value") from None


def _find_table(sheet: Sheet, kind: str, mapping: ColumnMapping, notes: Notes) -> InputTable:
    if sheet.guessed_encoding:
        way = f"(if names look wrong, use {Keyword('encoding')})"
        notes.add(sheet.place, f"read as {sheet.guessed_encoding} {way}")
    with concerning(kind):
        return find_table(sheet, kind, mapping, notes)


def _pick_columns(tables: dict[str, InputTable], notes: Notes, multi_level: bool) -> None:
    """Drops the BOM from the tables if the orders have no use for it."""
    stock, orders, bom = tables["lots"], tables["orders"], tables.get("bom")
    orders.require("order", "order")
    if bom is not None:
        name_level_columns(bom)
        if multi_level:
            name_exploded_columns(bom, stock)
    recognise_by_values(stock, orders, bom)
    if bom is not None:
        pick_bom_ids(orders, bom)
    link(stock, orders, bom, notes, multi_level=multi_level)
    pick_order_columns(orders)
    pick_lot_columns(stock, orders_have_dates="date" in orders.used)
    pick_rule_columns(stock, orders, notes, multi_level=multi_level)
    if {"expiry", "removal"} & stock.used.keys() and "date" not in orders.used and len(orders):
        notes.warn(orders.place, "has no dates, so no lot is left out for its expiry")
    if bom is not None and "part" in bom.used:
        pick_bom_columns(bom)
    elif bom is not None:
        del tables["bom"]
        if len(orders):
            finding = f"not used, as the orders name parts (see {orders.naming('product')})"
            notes.warn(bom.place, finding)
    _pick_level_columns(stock, orders, tables.get("bom"), notes, multi_level)


def _pick_level_columns(
    stock: InputTable, orders: InputTable, bom: InputTable | None, notes: Notes, multi_level: bool
) -> None:
    if multi_level:
        pick_output_columns(orders)
    for table in (orders,) if bom is None else (orders, bom):
        pick_by_product_marks(table, multi_level=multi_level)
        if multi_level:
            unfold_by_products(table, stock, notes)
    if multi_level:
        name_products_as_parts(stock, orders, bom, notes)
    elif bom is not None and bom.lacks("level") and (column := indented_column(bom)):
        way = f"(to read the levels, give {Keyword('multi_level', True)})"
        notes.warn(bom.place, f'took all rows alike, though "{column.label}" is indented {way}')
