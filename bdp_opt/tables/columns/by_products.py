"""Which columns mark by-products, or list them beside the components as Odoo and ERPNext do."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from bdp_opt.tables.cells import Cell
from bdp_opt.tables.columns.names import aligned, loose
from bdp_opt.tables.input_column import InputColumn
from bdp_opt.tables.input_table import InputTable, table_of_ids
from bdp_opt.tables.notes import Notes
from bdp_opt.tables.spelling.headers import ITEMS, Rank, by_product_field, meanings

_MARK = "by-product"
KINDS_OF_LINE = ("kind", "phantom", "line_type")
# Where each row of a BOM repeats them, these hold for its by-products too.
_OF_THE_RECIPE = (
    *("product", "product_variant", "version", "active", "default", "status", "kit"),
    *("base_quantity", "product_unit", "level"),
)


class _Side(NamedTuple):
    """The columns of the by-products."""

    item: InputColumn
    quantity: InputColumn
    unit: InputColumn | None


def pick_by_product_marks(table: InputTable, *, multi_level: bool) -> None:
    """After all other columns. Under another header, the word may be an item's category."""
    if "by_product" in table.chosen:
        table.pick("by_product")
        return
    for column in table.free_columns() + table.columns_of("phantom", "void"):
        headed = {**column.meanings, **meanings(column.header, "bom")}
        is_ticked = "by_product" in headed and column.is_flag and bool(column.distinct)
        is_headed = is_ticked or any(name in headed for name in KINDS_OF_LINE)
        may_be_kind = multi_level and not headed and not table.is_remark(column)
        if is_ticked or ((is_headed or may_be_kind) and column.holds_any("types", "by_product")):
            column.meanings = headed
            table.use("by_product", column)


def unfold_by_products(table: InputTable, stock: InputTable, notes: Notes) -> None:
    """Give each by-product that has columns of its own a row, marked as one, below its own."""
    if table.is_turned_off("by_product") or not (side := _side_columns(table, stock)):
        return
    rows, names = _listed_rows(table, side), side.item.texts
    for known in (stock.parts, table.parts):
        own, other = table_of_ids(table.place, part=names), table_of_ids("the parts", part=known)
        names = list(aligned(names, own, other, "part", notes))
    layout = [
        (at, is_new) for at in range(len(table)) for is_new in (False, True)[: 1 + (at in rows)]
    ]
    repeated = _repeated_columns(table)
    new_cells: dict[InputColumn | None, Sequence[Cell]] = {
        **{column: column.cells for column in repeated},
        table.column("unit"): side.unit.cells if side.unit else [""] * len(table),
        table.column("part"): names,
        table.column("quantity"): side.quantity.cells,
        side.item: [_MARK] * len(table),
        side.unit: side.unit.cells if side.unit else (),
    }

    def laid_out(old: Sequence[Cell], new: Sequence[Cell] | None) -> list[Cell]:
        return [(new[at] if new else "") if is_new else old[at] for at, is_new in layout]

    def cells(column: InputColumn) -> list[Cell]:
        return laid_out(
            [""] * len(names) if column in side else column.cells, new_cells.get(column)
        )

    table.use("by_product", side.item)
    table.use("by_product_quantity", side.quantity)
    table.use("by_product_unit", *filter(None, [side.unit]))
    table.parts = list(map(str, laid_out(table.parts, names)))
    table.products = list(map(str, laid_out(table.products, table.products if repeated else None)))
    table.refill([at for at, _ in layout], cells)


def _side_columns(table: InputTable, stock: InputTable) -> _Side | None:
    fields: dict[InputColumn, Mapping[str, Rank]] = {}
    for column in table.free_columns():
        if column.distinct and (field := by_product_field(column.header)) is not None:
            is_item = not field or by_product_field(field) == ""
            fields[column] = meanings(
                "item" if is_item else field.removeprefix("Stock "), table.kind
            )

    def holding(*names: str) -> list[InputColumn]:
        return [column for column, found in fields.items() if any(name in found for name in names)]

    items = [column for column in holding(*ITEMS, "description") if not column.is_flag]
    quantities, units = holding("amount", "to_produce"), holding("unit")
    if not items or "part" not in table.used:
        return None
    if not quantities:
        cause = (
            f"names by-products, but no column says how much. Add one, or give {items[0].ignoring}."
        )
        raise table.refusal("missing-column", f'column "{items[0].label}" {cause}', None, items[0])
    parts = loose({*stock.parts, *table.parts})
    items.sort(key=lambda column: min(rank.fit for rank in fields[column].values()))
    item = max(items, key=lambda column: len(loose(column.names) & parts))
    in_stock_units = "Stock " in quantities[0].header
    units.sort(key=lambda column: ("Stock " in column.header) != in_stock_units)
    for column in (item, quantities[0], *units[:1]):
        column.meanings = {"other_table": Rank(0)}
    return _Side(item, quantities[0], units[0] if units else None)


def _listed_rows(table: InputTable, side: _Side) -> set[int]:
    """A by-product that is repeated beside each component counts once."""
    heads = table.columns_of("order", "product", "version", "product_variant")
    groups, group = [], 0
    for at in range(len(table)):
        is_new = any(c.texts[at] and (not at or c.texts[at] != c.texts[at - 1]) for c in heads)
        groups.append(group := group + is_new)
    lines = list(zip(groups, side.item.texts, side.quantity.texts, strict=True))
    first = {line: at for at, line in reversed(list(enumerate(lines))) if line[1]}
    return set(first.values())


def _repeated_columns(table: InputTable) -> list[InputColumn]:
    """None where a blank continues the row above, as it always may in the orders."""
    names_each = table.kind == "bom" and "" not in table.texts("product")
    return table.columns_of(*_OF_THE_RECIPE) if names_each or "level" in table.used else []
