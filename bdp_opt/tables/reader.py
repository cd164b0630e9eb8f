"""From a planner's tables to an `Instance`.

The sheets are found, then the table in each, then a column for each field. Where numbers or dates
still have two readings, the instance is built under both, and the user is asked if they differ.
Last, each column that no field has taken is accounted for.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from bdp_opt.core.caps import CapsLike
from bdp_opt.core.errors import InputError, bad_argument, concerning, in_argument, reworded
from bdp_opt.core.instance import Instance, all_lots
from bdp_opt.core.objectives import ObjectiveName
from bdp_opt.core.quantities import Number, as_quantity
from bdp_opt.core.wording import WARNING, Keyword, listed, respelled
from bdp_opt.tables.audit.warnings import audit_columns, not_understood
from bdp_opt.tables.columns.bom import name_level_columns, pick_bom_columns
from bdp_opt.tables.columns.bom_ids import pick_bom_ids
from bdp_opt.tables.columns.by_values import recognise_by_values
from bdp_opt.tables.columns.linking import link
from bdp_opt.tables.columns.lots import pick_lot_columns
from bdp_opt.tables.columns.orders import pick_order_columns
from bdp_opt.tables.columns.outputs import name_output_columns, pick_output_columns
from bdp_opt.tables.columns.rules import pick_rule_columns
from bdp_opt.tables.columns.substitutes import link_substitutes
from bdp_opt.tables.damaged_cells import damaged_cells
from bdp_opt.tables.history import read_history
from bdp_opt.tables.input_table import InputTable, table_of_ids
from bdp_opt.tables.keep import read_keep
from bdp_opt.tables.layout.column_mapping import ColumnMapping
from bdp_opt.tables.layout.header import find_table
from bdp_opt.tables.layout.sources import TableSource, each_table, load_sheets
from bdp_opt.tables.layout.totals import drop_totals
from bdp_opt.tables.notes import Notes, columns_used, with_notes
from bdp_opt.tables.records.ambiguity import unambiguous_instance
from bdp_opt.tables.records.instance import build_instance
from bdp_opt.tables.records.kept import Background, KeptPicks
from bdp_opt.tables.records.statuses import Statuses
from bdp_opt.tables.spelling.dates import check_date_format
from bdp_opt.tables.spelling.numerals import MARKS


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
    """
    _check_decimal(decimal)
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
    tables = _find_tables({"lots": lots, "orders": orders, "bom": bom}, mapping, encoding, notes)
    if multi_level:
        name_output_columns(tables["orders"])
    with _naming_unknown_columns(tables):
        _pick_columns(tables, notes, multi_level)
        bad_cells = {table: damaged_cells(table, notes) for table in tables.values()}
        for table in list(tables.values())[1:]:
            bad_cells[table] += link_substitutes(table, tables["lots"], notes, in_force=substitutes)
    kept = [
        read_keep(table, tables, notes, decimal=decimal, encoding=encoding)
        for table in each_table(keep)
    ]
    past = read_history(history, tables, notes, decimal=decimal, encoding=encoding)
    with _naming_unknown_columns(tables):
        build = partial(build_instance, blank, bad_cells, meanings, kept, past)
        instance = unambiguous_instance(list(tables.values()), build, decimal, date_format, notes)
        audit_columns(tables, instance, notes)
    told = [f"{table.place}: {columns_used(table)}." for table in tables.values()]
    told += [*notes.lines(), *instance.notes]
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
    _check_decimal(decimal)
    notes, orders = Notes(), {order.id for order in instance.orders}
    tables = {
        "lots": table_of_ids(
            "the stock", lot=(lot.id for lot in all_lots(instance)), part=instance.stock
        ),
        "orders": table_of_ids("the orders", order=orders),
    }
    rows = [
        read_keep(table, tables, notes, decimal=decimal, encoding=encoding)
        for table in each_table(keep)
    ]
    past = read_history(history, tables, notes, decimal=decimal, encoding=encoding)
    background = Background(instance.units, {}, orders, set())
    picks = KeptPicks(instance, background, notes).merged(rows, instance.keep)
    return replace(
        instance,
        keep=picks,
        history=[*instance.history, *past],
        notes=[*instance.notes, *notes.lines()],
    )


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


def _find_tables(
    sources: Mapping[str, TableSource | None],
    mapping: ColumnMapping,
    encoding: str | None,
    notes: Notes,
) -> dict[str, InputTable]:
    tables = {}
    for kind, sheet in load_sheets(sources, mapping, encoding, notes).items():
        if sheet.guessed_encoding:
            way = f"(if names look wrong, use {Keyword('encoding')})"
            notes.add(sheet.place, f"read as {sheet.guessed_encoding} {way}")
        with concerning(kind):
            tables[kind] = find_table(sheet, kind, mapping, notes)
        drop_totals(tables[kind], notes)
    mapping.check_all_met(list(tables.values()), notes)
    return tables


def _pick_columns(tables: dict[str, InputTable], notes: Notes, multi_level: bool) -> None:
    """Drops the BOM from the tables if the orders have no use for it."""
    stock, orders, bom = tables["lots"], tables["orders"], tables.get("bom")
    orders.require("order", "order")
    if bom is not None:
        name_level_columns(bom)
    recognise_by_values(stock, orders, bom)
    if bom is not None:
        pick_bom_ids(orders, bom)
    link(stock, orders, bom, notes)
    pick_order_columns(orders)
    pick_lot_columns(stock, orders_have_dates="date" in orders.used)
    pick_rule_columns(stock, orders, notes)
    if multi_level:
        pick_output_columns(orders)
    if {"expiry", "removal"} & stock.used.keys() and "date" not in orders.used and len(orders):
        notes.warn(orders.place, "has no dates, so no lot is left out for its expiry")
    if bom is not None and "part" in bom.used:
        pick_bom_columns(bom)
    elif bom is not None:
        del tables["bom"]
        if len(orders):
            finding = f"not used, as the orders name parts (see {orders.naming('product')})"
            notes.warn(bom.place, finding)
